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
    prepare_for(packet);
    held_.push_back(packet);
}

void FrameIndexer::push_unit(std::vector<Packet> unit) {
    prepare_for(unit.front());
    if (held_.empty() && unit.size() <= kMaxHeldPackets) {
        held_ = std::move(unit);
        return;
    }
    for (const Packet& packet : unit) {
        push(packet);
    }
}

void FrameIndexer::flush() {
    if (held_.empty()) {
        return;
    }
    note_decode_times();
    if (plan_.primary.video == VideoCodec::kNone || is_scrambled(held_.front().bytes)) {
        index_timed_entry(kTimedEntryInterval);
    } else {
        index_video();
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

void FrameIndexer::prepare_for(const Packet& packet) {
    if ((pid_of(packet.bytes) == plan_.primary.pid && starts_unit(packet.bytes)) ||
        held_.size() == kMaxHeldPackets) {
        flush();
    }
    if (plan_.enter_at_start && !last_entry_) {
        packer_.enter(packet, {});
        last_entry_ = 0;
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

void FrameIndexer::index_video() {
    Packet& first = held_.front();
    const bool starts = pid_of(first.bytes) == plan_.primary.pid && starts_unit(first.bytes);
    const ByteView unit = starts ? gather_primary() : ByteView{};
    const auto header = parse_pes_header(unit);
    if (header && header->size <= unit.size()) {
        const ByteView bytes = unit.subspan(header->size);
        const Picture picture = parse_picture(bytes);
        if (picture.found) {
            // Dropping the end of the picture before would harm that one.
            last_importance_ = picture.aligned
                                   ? assigner_.assign(picture.importance)
                                   : std::min<std::uint8_t>(picture.importance, SBVS_CLASS_P);
            first.starts_frame = true;
        }
        if (const auto stamps = header->stamps) {
            if (picture.key) {
                offer_entry(position_of(stamps->pts), kKeyFrameInterval,
                            make_preamble(picture, *stamps));
            }
            last_frame_ = {.shown = position_of(stamps->pts), .decoded = position_of(stamps->dts)};
        }
        if (plan_.on_frame) {
            plan_.on_frame({picture, last_frame_.shown, last_frame_.decoded, bytes}, parser_);
        }
    }
    for (Packet& packet : held_) {
        if (pid_of(packet.bytes) == plan_.primary.pid && !payload_of(packet.bytes).empty()) {
            packet.importance = last_importance_;
        }
    }
}

void FrameIndexer::index_timed_entry(Ticks interval) {
    const Packet& first = held_.front();
    if (pid_of(first.bytes) != plan_.primary.pid || !starts_unit(first.bytes)) {
        return;
    }
    const auto stamps = timestamps_of(first.bytes);
    offer_entry(stamps ? position_of(stamps->pts) : first.time, interval, {});
}

Picture FrameIndexer::parse_picture(ByteView frame) {
    if (plan_.primary.video != VideoCodec::kOther) {
        return parser_.parse(frame);
    }
    const bool key = is_random_access(held_.front().bytes);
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

Ticks FrameIndexer::position_of(Ticks stamp) const {
    return track_time(held_.front(), stamp) - plan_.origin.value_or(0);
}

void FrameIndexer::offer_entry(Ticks position, Ticks interval, std::vector<PacketBytes> preamble) {
    const Packet& first = held_.front();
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
