// SPDX-License-Identifier: GPL-2.0
#include "ingest/blocks/datagram_packer.hpp"

#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kDatagramPackets = SBVS_MAX_DATAGRAM / kPacketSize;
constexpr Ticks kLongestGathering = 100 * kMillisecond;

// Due times are whole microseconds, and a PCR must equal its datagram's.
Ticks due_time(Ticks time) {
    return time - time % kMicrosecond;
}

}  // namespace

DatagramPacker::DatagramPacker(const TrackOutput& output, Program program, PcrSource clock)
    : blocks_(output), program_(std::move(program)), clock_(clock) {}

void DatagramPacker::expect(const PacketBytes& packet) {
    if (!counters_.has(pid_of(packet))) {
        counters_.set(pid_of(packet), counter_before(packet));
    }
}

bool DatagramPacker::enter(const Packet& next, const Entry& entry) {
    const Ticks due = std::max(due_time(next.time), due_);
    if (!track_.entries.empty() && to_microseconds(due) <= track_.entries.back().due) {
        return false;
    }
    keep_clock_until(due);
    const auto clock = clock_ == PcrSource::kAbsent ? std::nullopt  //
                                                    : std::optional(due + next.clock_skew);
    add_entry(due, entry.position, make_lead_in(program_, counters_, clock, entry));
    return true;
}

void DatagramPacker::push(const Packet& packet) {
    admit_others(packet.time, 1, 0);
    add(packet);
}

void DatagramPacker::push(PacketRun run) {
    const PesUnit& pes = run.unit->pes;
    while (run.count > 0) {
        std::size_t count = 1;
        if (run.unit->limits) {
            admit_sound(run.time, pes.pid, *run.unit->limits);
        } else {
            count = admit_others(run.time, run.count, run.spacing);
        }
        const auto packets = extend(count, run.importance, run.starts_frame, pes.decoded);
        for (PacketBytes& packet : packets) {
            pes.write_packet(run.first++, packet);
        }
        counters_.set(pes.pid, counter_after(packets.back()));
        run.count -= count;
        run.time += run.spacing * static_cast<Ticks>(count);
        run.starts_frame = false;
    }
}

void DatagramPacker::lead_out(Ticks time, const std::vector<PacketBytes>& sound) {
    const Ticks due = std::max(due_time(time), due_ + kMicrosecond);
    keep_clock_until(due);
    add_entry(due, 0, sound);
    has_lead_out_ = true;
}

PackedTrack DatagramPacker::finish(Ticks length) {
    if (has_lead_out_) {  // the last sound needs a PCR after it too
        make_room(length, 0, true);
    }
    length = std::max(due_time(length), due_ + kMicrosecond);
    keep_clock_until(length);
    track_.length = to_microseconds(length);
    track_.prebuffer_bytes = buffer_.peak();
    blocks_.finish(track_.length);
    return {std::move(track_), blocks_.total_bytes(), blocks_.largest_block(), has_lead_out_};
}

void DatagramPacker::add_entry(Ticks due, Ticks position, const std::vector<PacketBytes>& lead_in) {
    track_.entries.push_back({to_microseconds(due), to_microseconds(position)});
    for (std::size_t i = 0; i < lead_in.size(); i++) {
        if (i % kDatagramPackets == 0) {
            blocks_.start_datagram(to_microseconds(due),
                                   SBVS_SLICE_LEAD_IN | (i == 0 ? SBVS_SLICE_ENTRY : 0));
        }
        blocks_.add(lead_in[i], SBVS_CLASS_VITAL, false);
    }
    due_ = due;
    room_ = 0;
}

// Readies a datagram for some of `count` packets that are not sound, and returns how many.
std::size_t DatagramPacker::admit_others(Ticks time, std::size_t count, Ticks spacing) {
    const bool needs_pcr = !next_pcr_.can_add_others(1, time + kLongestPcrWait);
    if (needs_pcr || !has_room(time, 0)) {
        make_room(time, 0, needs_pcr);
    }
    auto admitted = static_cast<Ticks>(std::min(count, room_ > 0 ? room_ : kDatagramPackets));
    const Ticks last = time + spacing * (admitted - 1);
    if (last >= closes_ || !next_pcr_.can_add_others(admitted, last + kLongestPcrWait)) {
        admitted = 1;
    }
    next_pcr_.add_others(admitted);
    return admitted;
}

void DatagramPacker::admit_sound(Ticks time, std::uint16_t pid, ArrivalLimits limits) {
    // No PCR can mend sound that the file has too late, or too much of.
    limits.earliest = std::min(limits.earliest, due_time(time));
    limits.latest = std::max(limits.latest, std::max(time, due_) + kMillisecond);
    const auto fits_clock = [&] {
        return next_pcr_.can_add_sound(pid, limits, time + kLongestPcrWait);
    };
    if (!has_room(time, limits.earliest)) {
        make_room(time, limits.earliest, !fits_clock());
    }
    if (!fits_clock()) {
        make_room(time, limits.earliest, true);
    }
    next_pcr_.add_sound(pid, limits);
}

bool DatagramPacker::has_room(Ticks time, Ticks earliest) const {
    return room_ > 0 && time < closes_ && earliest <= due_;
}

void DatagramPacker::make_room(Ticks time, Ticks earliest, bool needs_pcr) {
    keep_clock_until(due_time(time));
    if (needs_pcr || !has_room(time, earliest)) {
        const Ticks soonest = needs_pcr ? std::min(next_pcr_.opens(), time + kLongestPcrWait) : 0;
        open_datagram(
            std::min(due_time(std::max({time, due_, soonest})),
                     clock_ == PcrSource::kGenerated ? last_pcr_ + kMaxPcrInterval : time),
            needs_pcr);
    }
}

void DatagramPacker::open_datagram(Ticks time, bool needs_pcr) {
    due_ = time;
    room_ = 0;
    closes_ = time + kLongestGathering;
    if (clock_ != PcrSource::kGenerated) {
        return;
    }
    if (track_.payload_bytes == 0) {
        add_tables();
    }
    if (needs_pcr ? time > last_pcr_
                  : time - last_pcr_ >= kMinPcrInterval && time >= next_pcr_.opens()) {
        last_pcr_ = time;
        Packet pcr{make_empty_packet(program_.pcr_pid, counters_.get(program_.pcr_pid))};
        set_pcr(pcr.bytes, time);
        add(pcr);
        next_pcr_.restart(time);
        if (time - last_tables_ >= kTableInterval) {
            add_tables();
        }
    }
    closes_ = std::min(closes_, last_pcr_ + kMaxPcrInterval);
}

void DatagramPacker::keep_clock_until(Ticks time) {
    while (clock_ == PcrSource::kGenerated) {
        const Ticks closes = std::min(due_time(next_pcr_.closes()), last_pcr_ + kMaxPcrInterval);
        const Ticks next = std::max({closes, due_, last_pcr_ + kMicrosecond});
        if (next >= time) {
            break;
        }
        open_datagram(next, true);
    }
}

void DatagramPacker::add_tables() {
    last_tables_ = due_;
    for (const auto& [pid, section] :
         {std::pair<std::uint16_t, ByteView>{0, program_.pat}, {program_.pmt_pid, program_.pmt}}) {
        auto packets = packetize_section(pid, section, false);
        count_up_to(packets, counters_.get(pid) + packets.size());
        for (const PacketBytes& bytes : packets) {
            add({bytes});
            next_pcr_.add_others(1);
        }
    }
}

void DatagramPacker::add(const Packet& packet) {
    extend(1, packet.importance, packet.starts_frame, packet.decoded).front() = packet.bytes;
    counters_.set(pid_of(packet.bytes), counter_after(packet.bytes));
}

std::span<PacketBytes> DatagramPacker::extend(std::size_t count, std::uint8_t importance,
                                              bool starts_frame, Ticks decoded) {
    if (room_ == 0) {
        blocks_.start_datagram(to_microseconds(due_), 0);
        room_ = kDatagramPackets;
    }
    room_ -= count;
    buffer_.add(due_, decoded, count * kPacketSize);
    track_.payload_bytes += count * kPacketSize;
    return blocks_.extend(count, importance, starts_frame);
}

}  // namespace sbvs::ingest
