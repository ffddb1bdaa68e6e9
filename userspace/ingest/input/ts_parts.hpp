// SPDX-License-Identifier: GPL-2.0
// Splits a recording wherever its PMT changes the program's streams. FFmpeg's demuxer does not
// follow such changes, so each part gets a demuxer of its own.
#pragma once

#include <deque>
#include <set>

#include "ingest/input/source.hpp"
#include "ingest/ts/packet_reader.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

class TsParts {
public:
    // From the source's present offset. A multiplex is not split until its program is known.
    TsParts(Source& source, std::size_t stride, std::optional<int> program);

    void follow(int program);
    // Gives the present part as 188-byte packets, and returns 0 at its end.
    std::size_t read(std::span<std::uint8_t> buffer);
    // False if that was the last.
    bool next();

private:
    struct Part {
        Bytes bytes;
        std::size_t taken = 0;
        std::set<std::uint16_t> unfinished;  // the PIDs whose PES packets run on past its end
    };

    bool has_whole_part() const;
    void add(const PacketBytes& packet);
    void track_tables(const PacketBytes& packet);
    void begin_part(const Program& program);

    Source& source_;
    PacketReader reader_;
    std::optional<int> wanted_;
    ProgramTracker tracker_;
    std::optional<Program> program_;
    std::deque<Part> parts_{1};
    bool has_split_;  // or it began in mid-file
    bool ended_ = false;
};

// A stretch of a recording in which the program's streams stay the same.
struct Lineup {
    std::uint64_t offset = 0;  // somewhere in it
    std::size_t weight = 0;    // about how many milliseconds it lasts
};

// Samples a seekable recording, so it can miss a lineup that has less than a sixtieth of the file.
std::vector<Lineup> find_lineups(Source& source, std::size_t stride, std::optional<int> program);

}  // namespace sbvs::ingest
