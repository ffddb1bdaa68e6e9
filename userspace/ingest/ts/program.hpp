// SPDX-License-Identifier: GPL-2.0
// Parses the tables (PAT and PMT) that describe one program of a transport stream.
#pragma once

#include <optional>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

enum class VideoCodec { kNone, kMpeg2, kMpeg4, kH264, kHevc, kOther };  // kMpeg2 includes MPEG-1

struct ProgramStream {
    std::uint16_t pid = 0;
    std::uint8_t type = 0;
    VideoCodec video = VideoCodec::kNone;
};

struct Program {
    Bytes pat;  // whole sections
    Bytes pmt;
    std::uint16_t number = 0;
    std::uint16_t pmt_pid = kNullPid;
    std::uint16_t pcr_pid = kNullPid;
    std::vector<ProgramStream> streams;

    // Of the PMT; 0 if there is none.
    int version() const;
    void move_pcr(std::uint16_t pid);
    // Null when the program has no such stream.
    const ProgramStream* find(std::uint16_t pid) const;
};

const char* describe_stream_type(std::uint8_t type);

// Follows the PAT, and the PMT of one program.
class ProgramTracker {
public:
    // Without a number, it follows the first program whose PMT arrives.
    explicit ProgramTracker(std::optional<int> number) : wanted_(number) {}

    // Returns whether the packet completed a new or changed program.
    bool push(const PacketBytes& packet);
    const std::optional<Program>& program() const { return program_; }
    // All those in the PAT.
    std::vector<int> numbers() const;

private:
    struct Listing {
        std::uint16_t number;
        std::uint16_t pid;
        Bytes partial;
    };

    static std::vector<Bytes> assemble(Bytes& partial, const PacketBytes& packet);
    void read_pat(Bytes section);
    bool read_pmt(Bytes section, const Listing& listing);

    std::optional<int> wanted_;
    Bytes partial_pat_;
    Bytes pat_;
    std::vector<Listing> listings_;
    std::optional<Program> program_;
};

}  // namespace sbvs::ingest
