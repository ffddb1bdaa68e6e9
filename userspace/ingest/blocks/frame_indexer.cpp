// SPDX-License-Identifier: GPL-2.0
#include "ingest/blocks/frame_indexer.hpp"

#include <algorithm>

namespace sbvs::ingest {

namespace {

constexpr Ticks kKeyFrameInterval = 100 * kMillisecond;
constexpr Ticks kTimedEntryInterval = 500 * kMillisecond;
constexpr std::size_t kMaxHeldPackets = 65536;
// A timestamp further than this from the clock belongs to another time base.
constexpr Ticks kMaxLead = 30 * kSecond;
// A first entry point as early as this counts as the start of the title.
constexpr Ticks kStartTolerance = kSecond;

// When the stream's clock reaches `stamp`, in track time.
Ticks track_time(const Packet& packet, Ticks stamp) {
    const Ticks primary = clock_distance(packet.time + packet.clock_skew, stamp);
    return packet.time + (std::abs(primary) <= kMaxLead ? primary : kDecodeDelay);
}

}  // namespace

FrameIndexer::FrameIndexer(IndexPlan plan, DatagramPacker& packer)
    : plan_(std::move(plan)), packer_(packer), parser_(plan_.primary.video), decoded_(kPidCount) {}

void FrameIndexer::push(const Packet& packet) {
    if ((pid_of(packet.bytes) == plan_.primary.pid && starts_unit(packet.bytes)) ||
        held_.size() == kMaxHeldPackets) {
        flush();
    }
    if (plan_.enter_at_start && !last_entry_) {
        enter_at_start(packet.time, packet.clock_skew);
    }
    held_.push_back(packet);
}

void FrameIndexer::flush() {
    if (held_.empty()) {
        return;
    }
    note_decode_times();
    if (plan_.primary.video == VideoCodec::kNone || is_scrambled(held_.front().bytes)) {
        index_timed_entry(held_.front());
    } else {
        index_held_video();
    }
    for (const Packet& packet : held_) {
        packer_.push(packet);
    }
    held_.clear();
}

void FrameIndexer::change_primary(const ProgramStream& primary) {
    if (primary.pid != plan_.primary.pid || primary.video != plan_.primary.video) {
        flush();
        if (primary.video != plan_.primary.video) {
            plan_.on_frame = nullptr;  // a trick track has one codec
        }
        plan_.primary = primary;
        parser_ = PictureParser(primary.video);
    }
}

void FrameIndexer::enter_at_start(Ticks time, Ticks clock_skew) {
    packer_.enter({.time = time, .clock_skew = clock_skew}, {});
    last_entry_ = 0;
}

void FrameIndexer::index_unit(Packet& first, ByteView unit) {
    if (plan_.primary.video == VideoCodec::kNone) {
        index_timed_entry(first);
    } else {
        index_video(first, unit);
        first.importance = last_importance_;
    }
}

void FrameIndexer::note_decode_times() {
    for (Packet& packet : held_) {
        Ticks& decoded = decoded_[pid_of(packet.bytes)];
        if (const auto stamps =
                starts_unit(packet.bytes) ? timestamps_of(packet.bytes) : std::nullopt) {
            decoded = track_time(packet, stamps->dts);
        }
        packet.decoded = decoded;
    }
}

ByteView FrameIndexer::gather_primary() {
    gathered_.resize(std::max(gathered_.size(), held_.size() * kPacketSize));
    std::uint8_t* end = gathered_.data();
    for (const Packet& packet : held_) {
        if (pid_of(packet.bytes) == plan_.primary.pid) {
            // GCC 12's std::ranges::copy() would go byte by byte.
            const ByteView payload = payload_of(packet.bytes);
            end = std::copy(payload.begin(), payload.end(), end);
        }
    }
    return {gathered_.data(), end};
}

void FrameIndexer::index_held_video() {
    Packet& first = held_.front();
    if (pid_of(first.bytes) == plan_.primary.pid && starts_unit(first.bytes)) {
        index_video(first, gather_primary());
    }
    for (Packet& packet : held_) {
        if (pid_of(packet.bytes) == plan_.primary.pid && !payload_of(packet.bytes).empty()) {
            packet.importance = last_importance_;
        }
    }
}

void FrameIndexer::index_video(Packet& first, ByteView unit) {
    const auto header = parse_pes_header(unit);
    if (header && header->size <= unit.size()) {
        const ByteView bytes = unit.subspan(header->size);
        const Picture picture = parse_picture(first, bytes);
        if (picture.found) {
            // Dropping the end of the picture before would harm that one.
            last_importance_ = picture.aligned
                                   ? assigner_.assign(picture.importance)
                                   : std::min<std::uint8_t>(picture.importance, SBVS_CLASS_P);
            first.starts_frame = true;
        }
        if (const auto stamps = header->stamps) {
            if (picture.key) {
                offer_entry(first, position_of(first, stamps->pts), kKeyFrameInterval,
                            make_preamble(picture, *stamps));
            }
            last_frame_ = {.shown = position_of(first, stamps->pts),
                           .decoded = position_of(first, stamps->dts)};
        }
        if (plan_.on_frame) {
            plan_.on_frame({picture, last_frame_.shown, last_frame_.decoded, bytes}, parser_);
        }
    }
}

void FrameIndexer::index_timed_entry(Packet& first) {
    if (pid_of(first.bytes) != plan_.primary.pid || !starts_unit(first.bytes)) {
        return;
    }
    const auto stamps = timestamps_of(first.bytes);
    first.starts_frame = plan_.primary.video == VideoCodec::kNone;
    offer_entry(first, stamps ? position_of(first, stamps->pts) : first.time, kTimedEntryInterval,
                {});
}

Picture FrameIndexer::parse_picture(const Packet& first, ByteView frame) {
    if (plan_.primary.video != VideoCodec::kOther) {
        return parser_.parse(plan_.whole_frames ? parser_.head_of(frame) : frame);
    }
    const bool key = is_random_access(first.bytes);
    return {.found = true,
            .aligned = true,
            .importance = static_cast<std::uint8_t>(key ? SBVS_CLASS_I : SBVS_CLASS_P),
            .key = key,
            .intra = key,
            .has_parameters = true};
}

std::vector<PacketBytes> FrameIndexer::make_preamble(const Picture& picture,
                                                     Timestamps stamps) const {
    Bytes video;
    if (plan_.primary.video == VideoCodec::kHevc && !picture.closed) {
        video.assign(hevc_end_of_sequence().begin(), hevc_end_of_sequence().end());
    }
    if (!picture.has_parameters) {
        const Bytes parameters = parser_.parameters();
        video.insert(video.end(), parameters.begin(), parameters.end());
    }
    if (video.empty()) {
        return {};
    }
    return packetize_video(plan_.primary.pid, video, stamps, false);
}

Ticks FrameIndexer::position_of(const Packet& first, Ticks stamp) const {
    return track_time(first, stamp) - plan_.origin.value_or(0);
}

void FrameIndexer::offer_entry(const Packet& first, Ticks position, Ticks interval,
                               std::vector<PacketBytes> preamble) {
    if (!plan_.origin) {
        const Ticks start = first.time < kStartTolerance ? 0 : first.time;
        plan_.origin = position - start;
        position = start;
    }
    if (last_entry_ && position < *last_entry_ + interval) {
        return;
    }
    if (packer_.enter(first, {position, std::move(preamble)})) {
        last_entry_ = position;
    }
}

}  // namespace sbvs::ingest
