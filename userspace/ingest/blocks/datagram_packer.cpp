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
    const Ticks due = due_time(next.time);
    if (!track_.entries.empty() && to_microseconds(due) <= track_.entries.back().due) {
        return false;
    }
    keep_clock_until(due);
    track_.entries.push_back({to_microseconds(due), to_microseconds(entry.position)});

    const auto clock = clock_ == PcrSource::kAbsent ? std::nullopt  //
                                                    : std::optional(due + next.clock_skew);
    const auto lead_in = make_lead_in(program_, counters_, clock, entry);
    for (std::size_t i = 0; i < lead_in.size(); i++) {
        if (i % kDatagramPackets == 0) {
            blocks_.start_datagram(to_microseconds(due),
                                   SBVS_SLICE_LEAD_IN | (i == 0 ? SBVS_SLICE_ENTRY : 0));
        }
        blocks_.add(lead_in[i], SBVS_CLASS_VITAL, false);
    }
    room_ = 0;
    return true;
}

void DatagramPacker::push(const Packet& packet) {
    if (room_ == 0 || packet.time >= closes_) {
        keep_clock_until(due_time(packet.time));
        open_datagram(due_time(packet.time));
    }
    add(packet);
}

PackedTrack DatagramPacker::finish(Ticks length) {
    length = std::max(due_time(length), due_ + kMicrosecond);
    keep_clock_until(length);
    track_.length = to_microseconds(length);
    track_.prebuffer_bytes = buffer_.peak();
    blocks_.finish(track_.length);
    return {std::move(track_), blocks_.total_bytes(), blocks_.largest_block()};
}

void DatagramPacker::open_datagram(Ticks time) {
    due_ = time;
    room_ = 0;
    closes_ = time + kLongestGathering;
    if (clock_ != PcrSource::kGenerated) {
        return;
    }
    if (time - last_tables_ >= kTableInterval) {
        last_tables_ = time;
        add_tables();
    }
    if (time - last_pcr_ >= kMinPcrInterval) {
        last_pcr_ = time;
        Packet pcr{make_empty_packet(program_.pcr_pid, counters_.get(program_.pcr_pid))};
        set_pcr(pcr.bytes, time);
        add(pcr);
    }
    closes_ = std::min(closes_, last_pcr_ + kMaxPcrInterval);
}

void DatagramPacker::keep_clock_until(Ticks time) {
    while (clock_ == PcrSource::kGenerated && last_pcr_ + kMaxPcrInterval < time) {
        open_datagram(last_pcr_ + kMaxPcrInterval);
    }
}

void DatagramPacker::add_tables() {
    for (const auto& [pid, section] :
         {std::pair<std::uint16_t, ByteView>{0, program_.pat}, {program_.pmt_pid, program_.pmt}}) {
        auto packets = packetize_section(pid, section, false);
        count_up_to(packets, counters_.get(pid) + packets.size());
        for (const PacketBytes& bytes : packets) {
            add({bytes});
        }
    }
}

void DatagramPacker::add(const Packet& packet) {
    if (room_ == 0) {
        blocks_.start_datagram(to_microseconds(due_), 0);
        room_ = kDatagramPackets;
    }
    room_--;
    blocks_.add(packet.bytes, packet.importance, packet.starts_frame);
    counters_.set(pid_of(packet.bytes), counter_after(packet.bytes));
    buffer_.add(due_, packet.decoded);
    track_.payload_bytes += kPacketSize;
}

}  // namespace sbvs::ingest
