// SPDX-License-Identifier: GPL-2.0
// A title in memory, checked as the module checks it, and played as the module plays it.
#pragma once

#include <optional>

#include "ingest/ingest.hpp"
#include "ingest/ts/packet.hpp"

namespace sbvs::ingest::test {

struct Slice {
    std::uint8_t importance = 0;
    std::uint8_t flags = 0;
    std::vector<PacketBytes> packets;
};

struct Datagram {
    std::chrono::microseconds due{};  // from the start of the track
    std::vector<Slice> slices;

    bool has(std::uint8_t flag) const { return (slices.front().flags & flag) != 0; }
    std::vector<PacketBytes> packets() const;
};

class Loaded : public Sink {
public:
    void block(std::uint16_t track, std::vector<std::uint8_t> bytes) override;
    void note(const std::string& text) override { notes += text + "\n"; }
    void progress(const std::string&, std::uint64_t, std::uint64_t) override {}

    // Throws unless the blocks and a map of them pass, and agree with the title.
    void check(const Options& options);

    // From one entry point, with its lead-in, or from the start; until another, or the end.
    Bytes play(std::size_t track = 0, std::optional<std::size_t> from = {},
               std::optional<std::size_t> until = {}) const;
    // One turn of a loop of the main track.
    Bytes play_turn() const;
    // A track's entries without its lead-out.
    std::vector<format::EntryPoint> entry_points(std::size_t track = 0) const;
    std::size_t disk_bytes(std::size_t track) const;
    std::size_t largest_block(std::size_t track) const;
    double seconds() const { return to_seconds(to_ticks(title.duration)); }

    format::Title title;
    std::string notes;
    std::vector<std::vector<Bytes>> blocks;        // by track
    std::vector<std::vector<Datagram>> datagrams;  // by track
};

// Without trick tracks.
Options options_for(const std::string& path);
Options verbatim_options(const std::string& path);
Loaded load(const Options& options);
// The message of the Error that loading throws, or "loaded".
std::string refusal(const Options& options);

Bytes join(std::initializer_list<ByteView> parts);
std::vector<PacketBytes> packets_of(ByteView stream);
Bytes bytes_of(const std::vector<PacketBytes>& packets);
// How many packets have a continuity counter that neither follows nor is marked.
std::size_t continuity_errors(ByteView stream);

}  // namespace sbvs::ingest::test
