// SPDX-License-Identifier: GPL-2.0
// Packs timed TS packets into datagrams, and hands those to the block builder.
#pragma once

#include "format/title.hpp"
#include "ingest/blocks/block_builder.hpp"
#include "ingest/blocks/buffer_meter.hpp"
#include "ingest/blocks/pcr_window.hpp"
#include "ingest/ts/lead_in.hpp"

namespace sbvs::ingest {

constexpr Ticks kMinPcrInterval = 50 * kMillisecond;
constexpr Ticks kMaxPcrInterval = 100 * kMillisecond;
constexpr Ticks kTableInterval = 400 * kMillisecond;
// How long a packet may be held up by a PCR that the sound before it needs.
constexpr Ticks kLongestPcrWait = kMillisecond;

enum class PcrSource {
    kGenerated,  // the packer writes the PCR and repeats the tables; the clock is the track's time
    kOriginal,   // the packets have both
    kAbsent,     // they have no PCR, and get none
};

// A track as it was written.
struct PackedTrack {
    format::Track track;
    std::uint64_t disk_bytes = 0;
    std::size_t largest_block = 0;
    bool has_lead_out = false;  // as its last entry, whose position is left to be set
};

// Gathers timed packets into datagrams, as full as the rate allows. A datagram is due when its
// first packet is, so filling it never makes a packet late. A datagram ends early where sound
// would overflow a receiver, or needs a PCR because the rate changes.
class DatagramPacker {
public:
    DatagramPacker(const TrackOutput& output, Program program, PcrSource clock);

    // Says that this will be its PID's first packet, for the lead-ins before it.
    void expect(const PacketBytes& packet);
    void set_program(Program program) { program_ = std::move(program); }
    // Makes `next`, which must then be pushed, an entry point. Returns false, and does nothing,
    // if the last entry point has the same due time.
    bool enter(const Packet& next, const Entry& entry);
    // Times never decrease.
    void push(const Packet& packet);
    void push(PacketRun run);
    // Writes the copy of the track's last sound that a loop sends at `time`: see sbvs_map_entry.
    // That sound must then be pushed, and no entry point may follow.
    void lead_out(Ticks time, const std::vector<PacketBytes>& sound);
    // The track lasts `length`, or until its last packet if that is later.
    PackedTrack finish(Ticks length);

    const ContinuityCounters& counters() const { return counters_; }

private:
    void add_entry(Ticks due, Ticks position, const std::vector<PacketBytes>& lead_in);
    std::size_t admit_others(Ticks time, std::size_t count, Ticks spacing);
    void admit_sound(Ticks time, std::uint16_t pid, ArrivalLimits limits);
    bool has_room(Ticks time, Ticks earliest) const;
    void make_room(Ticks time, Ticks earliest, bool needs_pcr);
    void open_datagram(Ticks time, bool needs_pcr);
    void keep_clock_until(Ticks time);
    void add_tables();
    void add(const Packet& packet);
    std::span<PacketBytes> extend(std::size_t count, std::uint8_t importance, bool starts_frame,
                                  Ticks decoded);

    BlockBuilder blocks_;
    Program program_;
    PcrSource clock_;
    ContinuityCounters counters_;
    BufferMeter buffer_;
    PcrWindow next_pcr_;
    format::Track track_;
    bool has_lead_out_ = false;

    Ticks due_ = 0;         // of the latest datagram
    Ticks closes_ = 0;      // no packet from then on may join it
    std::size_t room_ = 0;  // in packets
    Ticks last_pcr_ = -kMaxPcrInterval;
    Ticks last_tables_ = -kTableInterval;
};

}  // namespace sbvs::ingest
