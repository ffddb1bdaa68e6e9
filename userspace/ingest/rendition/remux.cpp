// SPDX-License-Identifier: GPL-2.0
// demuxer -> retimer -> a converter for each lane -> rendition writer
#include "ingest/rendition/remux.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "ingest/input/tags.hpp"
#include "ingest/rendition/lane_converter.hpp"
#include "ingest/rendition/rendition_writer.hpp"
#include "ingest/rendition/subtitle_lanes.hpp"
#include "ingest/timing/retimer.hpp"
#include "ingest/transcode/rate_budget.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

// A decoder of sound needs the frames just before the start, so those are kept even if hidden.
constexpr int kPrimingFrames = 2;

bool is_video(const AVCodecParameters& parameters) {
    return parameters.codec_type == AVMEDIA_TYPE_VIDEO;
}

class Remuxer {
public:
    Remuxer(Source& source, const RemuxPlan& plan, TitleSubtitles& subtitles, Findings* findings,
            const TrackOutput& output, FrameHandler on_frame)
        : plan_(plan),
          findings_(findings),
          sink_(output.sink),
          demuxer_(source, plan.program),
          selection_(choose_streams(demuxer_, plan.program, may_transcode(), sink_)),
          lanes_(plan_lanes(demuxer_, selection_, may_transcode())),
          streams_(lanes_.size()) {
        if (findings != nullptr) {
            findings->claimed_duration = claimed_duration(format());
            take_fonts(subtitles, format());
            findings->cover = std::move(selection_.cover);
        }
        const std::vector<AVStream*> firsts = first_streams();
        const RateBudget budget = plan.bits_per_second > 0 ? budget_for(firsts) : RateBudget{};
        subtitles_.emplace(subtitles, film_of(lanes_.front(), firsts.front()), sink_);

        std::vector<MuxedStream> muxed;
        std::vector<Retimer::Stream> timed;
        for (std::size_t i = 0; i < lanes_.size(); i++) {
            add_lane(i, firsts[i], budget, muxed);
            timed.push_back(timing_of(lanes_[i], firsts[i]));
        }
        subtitles_->add_streams(muxed, [this](AvPacket one) { writer_->push(std::move(one)); });
        writer_.emplace(muxed, plan.model, plan.table_version, output, std::move(on_frame));
        retimer_.emplace(timed, is_broadcast(), [this](AvPacket one) { convert(std::move(one)); });
        cuts_ = plan.transcode || firsts.front() == nullptr ||
                !is_video(*lanes_.front().parameters) || !is_trimmed(*firsts.front());
        bind_streams(firsts);
    }

    WrittenRendition run() {
        for (;;) {
            while (AvPacket packet = demuxer_.read()) {
                route(std::move(packet));
            }
            if (!demuxer_.next_part()) {
                break;
            }
            bind_next_part();
        }
        finish_lanes();
        WrittenRendition written = writer_->finish();
        for (std::size_t i = 0; i < lanes_.size(); i++) {
            if (streams_[i].converter) {
                written.packed.track.contents.push_back(
                    describe_stream(streams_[i].converter->output(), lanes_[i].language().code));
            }
        }
        subtitles_->describe(written.packed.track.contents);
        note_repairs(written.duration);
        if (findings_ != nullptr) {
            record_findings(written);
        }
        return written;
    }

private:
    // It has a converter, or is a subtitle lane, or is a rendition's subtitles and so is unused.
    struct Stream {
        std::optional<LaneConverter> converter;
        std::optional<std::size_t> subtitles;
        std::size_t written = 0;
    };

    AVFormatContext& format() { return demuxer_.format(); }
    bool is_broadcast() { return (format().iformat->flags & AVFMT_TS_DISCONT) != 0; }
    bool may_transcode() const { return plan_.transcode || plan_.bits_per_second > 0; }

    // By lane; null for one that only a later part has.
    std::vector<AVStream*> first_streams() const {
        std::vector<AVStream*> streams(selection_.streams.size());
        std::ranges::transform(selection_.streams, streams.begin(), &SelectedStream::stream);
        return by_lane(streams);
    }

    std::vector<AVStream*> by_lane(const std::vector<AVStream*>& streams) const {
        std::vector<AVStream*> placed(lanes_.size());
        const auto matches = match_lanes(lanes_, streams);
        for (std::size_t i = 0; i < streams.size(); i++) {
            if (matches[i]) {
                placed[*matches[i]] = streams[i];
            }
        }
        return placed;
    }

    RateBudget budget_for(const std::vector<AVStream*>& firsts) {
        std::vector<double> frame_rates;
        int sounds = 0;
        for (std::size_t i = 0; i < lanes_.size(); i++) {
            if (is_video(*lanes_[i].parameters)) {
                frame_rates.push_back(av_q2d(frame_rate_of(demuxer_, firsts[i])));
            } else if (is_continuous(*lanes_[i].parameters)) {
                sounds++;
            }
        }
        return divide_rate(plan_.bits_per_second, frame_rates, sounds);
    }

    SubtitleLanes::Film film_of(const Lane& primary, AVStream* first) {
        SubtitleLanes::Film film{.frame_rate = frame_rate_of(demuxer_, first)};
        if (format().start_time != AV_NOPTS_VALUE) {
            film.start = av_rescale(format().start_time, kStampsPerSecond, AV_TIME_BASE);
        }
        const AVCodecParameters& video = *primary.parameters;
        if (is_video(video)) {
            const AVRational pixel = first != nullptr
                                         ? av_guess_sample_aspect_ratio(&format(), first, nullptr)
                                         : video.sample_aspect_ratio;
            const double aspect = pixel.num > 0 ? av_q2d(pixel) : 1;
            const bool turned =
                first != nullptr && plan_.transcode && turning_of(*first).starts_with("transpose");
            film.video = turned ? VideoShape{video.height, video.width, 1 / aspect}
                                : VideoShape{video.width, video.height, aspect};
        }
        return film;
    }

    Retimer::Stream timing_of(const Lane& lane, AVStream* first) {
        if (!is_video(*lane.parameters)) {
            return {.continuous = is_continuous(*lane.parameters)};
        }
        const AVRational frame_rate = frame_rate_of(demuxer_, first);
        return {.continuous = true,
                .reorders = lane.parameters->video_delay > 0,
                .frame_duration = av_rescale_q(1, av_inv_q(frame_rate), kStampBase)};
    }

    void add_lane(std::size_t index, AVStream* first, const RateBudget& budget,
                  std::vector<MuxedStream>& muxed) {
        const Lane& lane = lanes_[index];
        Stream& stream = streams_[index];
        const bool continuous = is_continuous(*lane.parameters);
        if (!continuous && lane.transcode) {
            if (findings_ != nullptr) {
                stream.subtitles = subtitles_->add_embedded(*lane.parameters, lane.language());
            }
            return;
        }
        const std::int64_t rate = is_video(*lane.parameters) ? budget.video : budget.audio;
        stream.converter.emplace(lane, demuxer_, first,
                                 Treatment{plan_.transcode, continuous ? rate : 0},
                                 [this, &stream, number = muxed.size()](AvPacket packet) {
                                     packet->stream_index = number;
                                     stream.written++;
                                     writer_->push(std::move(packet));
                                 });
        std::vector<std::string> codes(lane.languages.size());
        std::ranges::transform(lane.languages, codes.begin(), &format::Language::code);
        muxed.push_back(
            {&stream.converter->output(), fmt::to_string(fmt::join(codes, ",")), lane.disposition});
    }

    // Takes the part's streams by lane, and returns those that are carried on.
    std::set<const AVStream*> bind_streams(const std::vector<AVStream*>& inputs) {
        routes_.assign(format().nb_streams, std::nullopt);
        for (AVStream* input : std::span(format().streams, format().nb_streams)) {
            input->discard = AVDISCARD_ALL;
        }
        std::set<const AVStream*> bound;
        for (std::size_t lane = 0; lane < inputs.size(); lane++) {
            auto& converter = streams_[lane].converter;
            if (inputs[lane] != nullptr && (!converter || converter->take(*inputs[lane]))) {
                inputs[lane]->discard = AVDISCARD_DEFAULT;
                routes_[inputs[lane]->index] = lane;
                bound.insert(inputs[lane]);
            }
        }
        return bound;
    }

    void bind_next_part() {
        const std::vector<AVStream*> inputs = streams_of(format(), selection_.program);
        const auto bound = bind_streams(by_lane(inputs));
        for (AVStream* input : inputs) {
            if (!bound.contains(input) && select_stream(demuxer_, *input, true)) {
                note_late_stream(*input);
            }
        }
    }

    void note_late_stream(const AVStream& input) {
        const std::string what = describe_track(input);
        if (late_streams_.insert(what).second) {
            sink_.note(fmt::format(
                "dropped {}: it first appears in mid-file{}", what,
                is_broadcast()
                    ? fmt::format("; {} keeps a transport stream whole", option("verbatim"))
                    : ""));
        }
    }

    void route(AvPacket packet) {
        AVStream& input = *format().streams[packet->stream_index];
        if (static_cast<std::size_t>(input.index) >= routes_.size()) {
            if (std::exchange(input.discard, AVDISCARD_ALL) != AVDISCARD_ALL) {
                note_late_stream(input);
            }
            return;
        }
        const auto index = routes_[input.index];
        if (!index || packet->size == 0) {
            return;
        }
        const bool video = is_video(*input.codecpar);
        // A decoder hides a hole in broadcast video better than the loss of the whole frame.
        if ((packet->flags & AV_PKT_FLAG_CORRUPT) != 0 && !(video && is_broadcast())) {
            damaged_++;
            return;
        }
        if (auto& converter = streams_[*index].converter;
            converter && !converter->has_begun(*packet)) {
            return;
        }
        av_packet_rescale_ts(packet.get(), input.time_base, kStampBase);
        packet->stream_index = *index;
        if (packet->pts != AV_NOPTS_VALUE) {
            read_until_ = std::max(read_until_, av_sat_add64(packet->pts, packet->duration));
        }
        // What an edit list hides takes no time.
        const bool cut = cuts_ && (packet->flags & AV_PKT_FLAG_DISCARD) != 0;
        if (cut && video) {
            damaged_ += streams_[*index].converter->push(std::move(packet)) ? 0 : 1;
        } else if (!cut || (packet->pts < 0 && packet->pts / kPrimingFrames >= -packet->duration)) {
            retimer_->push(std::move(packet));
        }
    }

    void convert(AvPacket packet) {
        Stream& stream = streams_[packet->stream_index];
        if (stream.subtitles) {
            subtitles_->push(*stream.subtitles, std::move(packet));
        } else if (stream.converter) {
            if (packet->stream_index == 0) {
                subtitles_->advance(*packet);
            }
            damaged_ += stream.converter->push(std::move(packet)) ? 0 : 1;
        }
    }

    void finish_lanes() {
        retimer_->finish();
        std::vector<std::string> notes = subtitles_->finish();
        for (Stream& stream : streams_) {
            if (stream.converter) {
                std::ranges::move(stream.converter->finish(), std::back_inserter(notes));
            }
        }
        if (streams_.front().written == 0) {
            throw BadInput("{} ends before its first whole {}; get a whole copy", demuxer_.name(),
                           is_video(*lanes_.front().parameters) ? "key frame" : "frame of sound");
        }
        // One that is made from the main track's file would only repeat its notes.
        if (plan_.bits_per_second == 0) {
            std::ranges::for_each(notes, [this](const std::string& note) { sink_.note(note); });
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
        // A file's duration counts from its time 0, though its pictures may start later.
        const double reached = std::max(found, read_until_ * av_q2d(kStampBase));
        if (format().duration_estimation_method == AVFMT_DURATION_FROM_STREAM &&
            claimed > reached * 1.02 + 0.5) {
            sink_.note(fmt::format("{} claims {:.1f} s but holds {:.1f} s; it may be cut short",
                                   demuxer_.name(), claimed, found));
        } else if (!demuxer_.fault().empty()) {
            sink_.note(fmt::format("{} is damaged or cut short ({}); {:.1f} s could be read",
                                   demuxer_.name(), demuxer_.fault(), found));
        }
    }

    void record_findings(const WrittenRendition& written) {
        format::Description& description = findings_->description;
        description = read_tags(format(), written.source_origin, written.duration);
        for (std::size_t i = 0; i < lanes_.size(); i++) {
            if (streams_[i].converter) {
                list_languages_of(description, streams_[i].converter->output(),
                                  lanes_[i].languages);
            }
        }
        subtitles_->record(*findings_, written.source_origin);
    }

    const RemuxPlan& plan_;
    Findings* findings_;
    Sink& sink_;
    Demuxer demuxer_;
    Selection selection_;  // its streams are the first part's
    std::vector<Lane> lanes_;
    std::vector<Stream> streams_;                     // by lane
    std::vector<std::optional<std::size_t>> routes_;  // from the part's streams to lanes
    std::optional<SubtitleLanes> subtitles_;
    std::optional<RenditionWriter> writer_;
    std::optional<Retimer> retimer_;
    bool cuts_ = false;  // what an edit list hides is left out
    std::set<std::string> late_streams_;
    std::int64_t read_until_ = 0;
    std::size_t damaged_ = 0;
};

}  // namespace

WrittenRendition remux(Source& source, const RemuxPlan& plan, TitleSubtitles& subtitles,
                       Findings* findings, const TrackOutput& output, FrameHandler on_frame) {
    return Remuxer(source, plan, subtitles, findings, output, std::move(on_frame)).run();
}

}  // namespace sbvs::ingest
