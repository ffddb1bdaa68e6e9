// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/rendition_writer.hpp"

#include <algorithm>

#include "ingest/input/stream_selection.hpp"

namespace sbvs::ingest {

namespace {

// Positions count from the first picture, unless the sound starts more than this before it.
constexpr std::int64_t kLongestSoundBeforeStart = kStampsPerSecond;
// Subtitles are pushed up to 2 s after the pictures of their time.
constexpr std::int64_t kSubtitleHoldBack = 3 * kStampsPerSecond;
// How much the last frames may be hurried to end the track with the title.
constexpr Ticks kMostHurry = 300 * kMillisecond;

std::vector<bool> which_are_continuous(const std::vector<MuxedStream>& streams) {
    std::vector<bool> continuous;
    continuous.reserve(streams.size());
    for (const MuxedStream& stream : streams) {
        continuous.push_back(is_continuous(*stream.parameters));
    }
    return continuous;
}

bool has_subtitles(const std::vector<MuxedStream>& streams) {
    return std::ranges::any_of(streams, [](const MuxedStream& stream) {
        return stream.parameters->codec_type == AVMEDIA_TYPE_SUBTITLE;
    });
}

std::vector<std::size_t> which_are_sound(const std::vector<MuxedStream>& streams) {
    std::vector<std::size_t> sounds;
    for (std::size_t stream = 0; stream < streams.size(); stream++) {
        if (streams[stream].parameters->codec_type == AVMEDIA_TYPE_AUDIO) {
            sounds.push_back(stream);
        }
    }
    return sounds;
}

}  // namespace

RenditionWriter::RenditionWriter(const std::vector<MuxedStream>& streams, const Program& model,
                                 int table_version, const TrackOutput& output,
                                 FrameHandler on_frame)
    : continuous_(which_are_continuous(streams)),
      last_dts_(streams.size(), INT64_MIN),
      output_(output),
      on_frame_(std::move(on_frame)),
      interleaver_(continuous_, has_subtitles(streams) ? kSubtitleHoldBack : 0),
      muxer_(streams, model, table_version, [this](PesUnit unit) { pace(std::move(unit)); }),
      smoother_([this](TimedUnit unit) { merger_.push(std::move(unit)); }),
      merger_(which_are_sound(streams), [this](PacketRun run) { pack(run); }) {
    for (const std::size_t stream : which_are_sound(streams)) {
        pacers_.emplace(stream, *streams[stream].parameters);
    }
}

void RenditionWriter::push(AvPacket packet) {
    std::int64_t& last_dts = last_dts_.at(packet->stream_index);
    last_dts = packet->dts = std::max(packet->dts, last_dts + 1);
    packet->pts = std::max(packet->pts, packet->dts);
    interleaver_.push(std::move(packet));
    mux_ready_packets();
}

WrittenRendition RenditionWriter::finish() {
    interleaver_.finish();
    mux_ready_packets();
    muxer_.finish();

    const Ticks duration = std::max(shown_until_ - origin_, kMillisecond);
    const Ticks length = std::max(duration, decoded_until_ - kDecodeDelay - kMostHurry);
    smoother_.finish(length);
    merger_.finish_until(length - kLongestPcrWait - kMicrosecond);
    const Ticks end = pack_tail(length);
    const Program program = muxer_.program();
    return {packer_.value().finish(end), program, program.streams.front(), duration,
            origin_ / kTimestampTick - shift_.value()};
}

void RenditionWriter::mux_ready_packets() {
    while (interleaver_.ready()) {
        if (!shift_) {
            choose_origin();
        }
        const AvPacket packet = interleaver_.pop();
        if (!shift_ || packet->dts + *shift_ < 0) {
            continue;  // from before the title starts
        }
        packet->dts += *shift_;
        packet->pts += *shift_;
        const std::int64_t lasts = continuous_[packet->stream_index] ? packet->duration : 0;
        shown_until_ = std::max(shown_until_, (packet->pts + lasts) * kTimestampTick);
        decoded_until_ = std::max(decoded_until_, packet->dts * kTimestampTick);
        muxer_.write(*packet);
        merger_.advance(smoother_.advance(packet->dts * kTimestampTick));
    }
}

void RenditionWriter::choose_origin() {
    std::int64_t first_dts = INT64_MAX;
    std::int64_t first_pts = INT64_MAX;
    for (std::size_t stream = 0; stream < continuous_.size(); stream++) {
        const AVPacket* first = interleaver_.peek(stream);
        if (first != nullptr && continuous_[stream]) {
            first_dts = std::min(first_dts, first->dts);
            first_pts = std::min(first_pts, first->pts);
        }
    }
    if (first_dts == INT64_MAX) {
        return;
    }
    const AVPacket* primary = interleaver_.peek(0);
    if (primary != nullptr && primary->pts - first_pts <= kLongestSoundBeforeStart) {
        first_pts = primary->pts;
    }
    shift_ = kDecodeDelay / kTimestampTick - first_dts;
    origin_ = (first_pts + *shift_) * kTimestampTick;
}

void RenditionWriter::pace(PesUnit unit) {
    if (!packer_) {
        start_track();
    }
    if (const auto pacer = pacers_.find(unit.stream); pacer != pacers_.end()) {
        merger_.push(pacer->second.time(std::move(unit)));
    } else {
        smoother_.push(std::move(unit));
    }
}

void RenditionWriter::start_track() {
    const Program program = muxer_.program();
    packer_.emplace(output_, program, PcrSource::kGenerated);
    indexer_.emplace(IndexPlan{.primary = program.streams.front(),
                               .origin = origin_,
                               .whole_frames = true,
                               .on_frame = std::move(on_frame_)},
                     *packer_);
    indexer_->enter_at_start(0, 0);
}

void RenditionWriter::pack(PacketRun run) {
    const PesUnit& pes = run.unit->pes;
    const bool starts_primary = pes.stream == 0 && run.first == 0;
    if (in_tail_) {
        std::deque<TimedUnit>& units = tail_units_[pes.stream];
        run.unit = run.first == 0 ? &units.emplace_back(*run.unit) : &units.back();
        run.starts_frame = starts_primary;
        tail_.push_back(run);
        return;
    }
    if (starts_primary) {
        Packet first{.time = run.time};
        pes.write_packet(0, first.bytes);
        indexer_->index_unit(first, pes.bytes);
        primary_importance_ = first.importance;
        run.starts_frame = first.starts_frame;
    }
    if (pes.stream == 0) {
        run.importance = primary_importance_;
    }
    packer_->push(run);
}

// A receiver has no room for the last sound until after `length`, but a loop cannot wait for it.
// Returns when the track ends.
Ticks RenditionWriter::pack_tail(Ticks length) {
    in_tail_ = true;
    merger_.finish();
    if (tail_.empty()) {
        return length;
    }
    std::vector<PacketBytes> copy;
    for (const PacketRun& run : tail_) {
        run.unit->pes.write_packet(run.first, copy.emplace_back());
    }
    packer_->lead_out(length, copy);
    for (const PacketRun& run : tail_) {
        packer_->push(run);
    }
    return std::max(length, tail_.back().time) + kMillisecond;
}

}  // namespace sbvs::ingest
