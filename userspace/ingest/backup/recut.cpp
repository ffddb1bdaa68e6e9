// SPDX-License-Identifier: GPL-2.0
#include "ingest/backup/recut.hpp"

#include <algorithm>

#include "ingest/job/backup.hpp"

namespace sbvs::ingest {
namespace {

using format::take_number;

constexpr std::size_t kScheduleEntrySize = 16;
constexpr std::size_t kScheduleRowSize = 12;

struct ScheduleRow {
    std::chrono::microseconds due;
    std::uint16_t length;
    std::uint8_t importance;
    std::uint8_t flags;

    bool has(std::uint8_t flag) const { return (flags & flag) != 0; }
};

std::vector<format::EntryPoint> read_entries(const TakeBytes& schedule) {
    if (!std::ranges::equal(schedule(kScheduleMagic.size()), kScheduleMagic)) {
        throw Damaged("its schedule is some other kind of file");
    }
    ByteView field = schedule(sizeof(std::uint32_t));
    std::vector<format::EntryPoint> entries;
    for (auto count = take_number<std::uint32_t>(field); count > 0; --count) {
        field = schedule(kScheduleEntrySize);
        entries.push_back({std::chrono::microseconds(take_number<std::int64_t>(field)),
                           std::chrono::microseconds(take_number<std::int64_t>(field))});
    }
    return entries;
}

// Keeps to what the module checks of a block's table.
class Recutter {
public:
    Recutter(const format::Track& track, const TrackOutput& output)
        : length_(track.length), cycle_(output.cycle), builder_(output) {}

    void add(const ScheduleRow& row, ByteView payload) {
        if (!row.has(SBVS_SLICE_JOINED)) {
            start_datagram(row);
        }
        size_ += row.length;
        if (!due_ || row.importance >= SBVS_NR_CLASSES || row.length == 0 ||
            row.length % kPacketSize != 0 || size_ > SBVS_MAX_DATAGRAM) {
            throw Damaged("its schedule has an impossible slice");
        }
        if (payload.size() != row.length) {
            throw Damaged("it is shorter than its schedule says");
        }
        PacketBytes packet;
        for (std::size_t at = 0; at < payload.size(); at += kPacketSize) {
            std::copy_n(&payload[at], kPacketSize, packet.begin());
            builder_.add(packet, row.importance, at == 0 && row.has(SBVS_SLICE_FRAME));
        }
    }

    void finish() { builder_.finish(length_); }

private:
    void start_datagram(const ScheduleRow& row) {
        const std::chrono::microseconds before = due_.value_or(std::chrono::microseconds());
        const bool continues_lead_in = row.has(SBVS_SLICE_LEAD_IN) && !row.has(SBVS_SLICE_ENTRY);
        if (row.due < before || (continues_lead_in && !in_lead_in_)) {
            throw Damaged("its schedule is out of order");
        }
        // A lead-in lies within one block.
        const auto end = continues_lead_in ? (before / cycle_ + 1) * cycle_ : length_;
        due_ = std::min(row.due, std::min(end, length_) - std::chrono::microseconds(1));
        in_lead_in_ = row.has(SBVS_SLICE_LEAD_IN);
        size_ = 0;
        builder_.start_datagram(*due_, row.flags & (SBVS_SLICE_ENTRY | SBVS_SLICE_LEAD_IN));
    }

    std::chrono::microseconds length_;
    std::chrono::microseconds cycle_;
    BlockBuilder builder_;
    // Of the datagram that is being made.
    std::optional<std::chrono::microseconds> due_;
    std::size_t size_ = 0;
    bool in_lead_in_ = false;
};

}  // namespace

void recut_track(const TakeBytes& schedule, const TakeBytes& stream, format::Track& track,
                 const TrackOutput& output) {
    if (track.length.count() <= 0) {
        throw Damaged("it has no length");
    }
    track.entries = read_entries(schedule);
    Recutter recutter(track, output);
    for (ByteView bytes; !(bytes = schedule(kScheduleRowSize)).empty();) {
        const ScheduleRow row{std::chrono::microseconds(take_number<std::int64_t>(bytes)),
                              take_number<std::uint16_t>(bytes), take_number<std::uint8_t>(bytes),
                              take_number<std::uint8_t>(bytes)};
        recutter.add(row, (row.has(SBVS_SLICE_LEAD_IN) ? schedule : stream)(row.length));
    }
    recutter.finish();
}

}  // namespace sbvs::ingest
