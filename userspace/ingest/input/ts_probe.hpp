// SPDX-License-Identifier: GPL-2.0
// Finds a transport stream's program and clock from its first packets.
#pragma once

#include <optional>

#include "ingest/ts/packet.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

// What the start of a transport stream tells of the rest. Its tables may come late, and may list
// streams and a clock that are not there.
struct TsProbe {
    Program program;  // without tables if there were none
    std::vector<int> program_numbers;
    ProgramStream primary{.pid = kNullPid};
    bool has_key_frame = false;
    std::optional<std::uint16_t> pcr_pid;
    std::vector<PacketBytes> first_packets;  // of each PID
};

TsProbe probe_stream(ByteView head, std::size_t stride, std::optional<int> program);

}  // namespace sbvs::ingest
