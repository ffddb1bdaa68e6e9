// SPDX-License-Identifier: GPL-2.0
// demuxer -> retimer -> a converter for each stream -> rendition writer
#include "ingest/rendition/remux.hpp"

#include <utility>

#include "ingest/input/demuxer.hpp"
#include "ingest/input/stream_selection.hpp"
#include "ingest/rendition/rendition_writer.hpp"
#include "ingest/timing/retimer.hpp"
#include "ingest/transcode/converter.hpp"
#include "ingest/transcode/rate_budget.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

constexpr AVRational kUsualFrameRate{25, 1};
constexpr double kHighestFrameRate = 1000;

bool is_video(const AVStream& stream) {
    return stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
}

class Remuxer {
public:
    Remuxer(Source& source, const RemuxPlan& plan, const TrackOutput& output, FrameHandler on_frame)
        : source_(source), sink_(output.sink), demuxer_(source) {
        const bool to_rate = plan.bits_per_second > 0;
        const auto choices = choose_streams(demuxer_.format(), plan.program,
                                            plan.transcode || to_rate, source.name(), sink_);
        const RateBudget budget =
            to_rate ? budget_for(plan.bits_per_second, choices) : RateBudget{};
        for (AVStream* stream : std::span(format().streams, format().nb_streams)) {
            stream->discard = AVDISCARD_ALL;
        }
        routes_.resize(format().nb_streams);

        std::vector<MuxedStream> muxed;
        std::vector<Retimer::Stream> timed;
        for (const auto& [stream, transcode] : choices) {
            add_stream(*stream, transcode || (to_rate && is_continuous(*stream->codecpar)), budget);
            const AVDictionaryEntry* tag = av_dict_get(stream->metadata, "language", nullptr, 0);
            muxed.push_back({&streams_.back().converter->output(), tag != nullptr ? tag->value : "",
                             stream->disposition});
            timed.push_back(timing_of(*stream));
        }
        writer_.emplace(muxed, plan.model, plan.table_version, output, std::move(on_frame));
        retimer_.emplace(timed, is_broadcast(), [this](AvPacket packet) {
            Converter& converter = *streams_[packet->stream_index].converter;
            damaged_ += converter.push(std::move(packet)) ? 0 : 1;
        });
    }

    WrittenRendition run() {
        while (AvPacket packet = demuxer_.read()) {
            route(std::move(packet));
        }
        retimer_->finish();
        for (const Stream& stream : streams_) {
            stream.converter->finish();
        }
        if (streams_.front().written == 0) {
            throw BadInput("{} ends before its first whole {}; get a whole copy", source_.name(),
                           is_video(*streams_.front().input) ? "key frame" : "frame of sound");
        }
        WrittenRendition written = writer_->finish();
        for (const Stream& stream : streams_) {
            written.packed.track.contents.push_back(
                describe_stream(stream.converter->output(), *stream.input));
        }
        note_repairs(written.duration);
        return written;
    }

private:
    struct Stream {
        const AVStream* input;
        std::unique_ptr<Converter> converter;
        bool started = false;
        std::size_t written = 0;
    };

    AVFormatContext& format() { return demuxer_.format(); }
    bool is_broadcast() { return (format().iformat->flags & AVFMT_TS_DISCONT) != 0; }

    AVRational frame_rate_of(AVStream& stream) {
        const AVRational rate = av_guess_frame_rate(&format(), &stream, nullptr);
        return rate.num > 0 && rate.den > 0 && av_q2d(rate) < kHighestFrameRate ? rate
                                                                                : kUsualFrameRate;
    }

    Retimer::Stream timing_of(AVStream& stream) {
        if (!is_video(stream)) {
            return {.continuous = is_continuous(*stream.codecpar)};
        }
        return {.continuous = true,
                .reorders = stream.codecpar->video_delay > 0,
                .frame_duration = av_rescale_q(1, av_inv_q(frame_rate_of(stream)), kStampBase)};
    }

    RateBudget budget_for(std::uint64_t bits_per_second,
                          const std::vector<SelectedStream>& choices) {
        std::vector<double> frame_rates;
        int sounds = 0;
        for (const auto& [stream, transcode] : choices) {
            if (is_video(*stream)) {
                frame_rates.push_back(av_q2d(frame_rate_of(*stream)));
            } else if (is_continuous(*stream->codecpar)) {
                sounds++;
            }
        }
        return divide_rate(bits_per_second, frame_rates, sounds);
    }

    void add_stream(AVStream& input, bool transcode, const RateBudget& budget) {
        const int index = streams_.size();
        PacketHandler write = [this, index](AvPacket packet) {
            packet->stream_index = index;
            streams_[index].written++;
            writer_->push(std::move(packet));
        };
        input.discard = AVDISCARD_DEFAULT;
        routes_[input.index] = index;
        AVCodecParameters& parameters = *input.codecpar;
        Stream stream{.input = &input};
        if (!transcode) {
            stream.converter =
                make_stream_copier(parameters, demuxer_.has_decode_times_only(), std::move(write));
        } else if (is_video(input)) {
            parameters.sample_aspect_ratio =
                av_guess_sample_aspect_ratio(&format(), &input, nullptr);
            stream.converter = make_video_transcoder(parameters, frame_rate_of(input), budget.video,
                                                     std::move(write));
        } else {
            stream.converter = make_audio_transcoder(parameters, budget.audio, std::move(write));
        }
        streams_.push_back(std::move(stream));
    }

    void route(AvPacket packet) {
        AVStream& input = *format().streams[packet->stream_index];
        if (static_cast<std::size_t>(input.index) >= routes_.size()) {
            drop_late_stream(input);
            return;
        }
        const auto index = routes_[input.index];
        if (!index || packet->size == 0) {
            return;
        }
        // A decoder hides a hole in broadcast video better than the loss of the whole frame.
        if ((packet->flags & AV_PKT_FLAG_CORRUPT) != 0 && !(is_video(input) && is_broadcast())) {
            damaged_++;
            return;
        }
        Stream& stream = streams_[*index];
        stream.started |= !is_video(input) || (packet->flags & AV_PKT_FLAG_KEY) != 0;
        if (stream.started) {
            av_packet_rescale_ts(packet.get(), input.time_base, kStampBase);
            packet->stream_index = *index;
            retimer_->push(std::move(packet));
        }
    }

    void drop_late_stream(AVStream& input) {
        if (std::exchange(input.discard, AVDISCARD_ALL) != AVDISCARD_ALL) {
            sink_.note(fmt::format("dropped track {} ({}): it first appears in mid-file",
                                   input.index, describe_stream(*input.codecpar, input)));
        }
    }

    void note_repairs(Ticks duration) {
        if (damaged_ > 0) {
            sink_.note(fmt::format("left out frames that are damaged or cut short: {}", damaged_));
        }
        if (retimer_->jumps() > 0) {
            sink_.note(fmt::format("closed jumps in the timestamps: {}", retimer_->jumps()));
        }
        const double found = to_seconds(duration);
        const double claimed = static_cast<double>(format().duration) / AV_TIME_BASE;
        if (format().duration_estimation_method == AVFMT_DURATION_FROM_STREAM &&
            claimed > found * 1.02 + 0.5) {
            sink_.note(fmt::format("{} claims {:.1f} s but holds {:.1f} s; it may be cut short",
                                   source_.name(), claimed, found));
        } else if (!demuxer_.fault().empty()) {
            sink_.note(fmt::format("{} is damaged or cut short ({}); {:.1f} s could be read",
                                   source_.name(), demuxer_.fault(), found));
        }
    }

    Source& source_;
    Sink& sink_;
    Demuxer demuxer_;
    std::vector<std::optional<int>> routes_;  // from the file's streams to ours
    std::vector<Stream> streams_;
    std::optional<RenditionWriter> writer_;
    std::optional<Retimer> retimer_;
    std::size_t damaged_ = 0;
};

}  // namespace

WrittenRendition remux(Source& source, const RemuxPlan& plan, const TrackOutput& output,
                       FrameHandler on_frame) {
    return Remuxer(source, plan, output, std::move(on_frame)).run();
}

}  // namespace sbvs::ingest
