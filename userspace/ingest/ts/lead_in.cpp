// SPDX-License-Identifier: GPL-2.0
#include "ingest/ts/lead_in.hpp"

#include <algorithm>

#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

namespace {

// Enough for a whole multiplex. A damaged capture seems to have thousands of PIDs.
constexpr std::size_t kMaxMarks = 256;

void append(std::vector<PacketBytes>& lead_in, std::vector<PacketBytes> packets,
            const ContinuityCounters& counters) {
    if (!packets.empty()) {
        count_up_to(packets, counters.get(pid_of(packets.front())));
        lead_in.insert(lead_in.end(), packets.begin(), packets.end());
    }
}

std::vector<std::uint16_t> pids_to_mark(const Program& program,
                                        const ContinuityCounters& counters) {
    std::vector<std::uint16_t> pids;
    const auto add = [&](std::uint16_t pid) {
        const bool has_table = !program.pmt.empty() && (pid == 0 || pid == program.pmt_pid);
        if (pid != kNullPid && !has_table && pids.size() < kMaxMarks &&
            std::ranges::find(pids, pid) == pids.end()) {
            pids.push_back(pid);
        }
    };
    add(program.pcr_pid);
    for (const ProgramStream& stream : program.streams) {
        add(stream.pid);
    }
    std::ranges::for_each(counters.seen(), add);
    return pids;
}

}  // namespace

std::vector<PacketBytes> make_lead_in(const Program& program, const ContinuityCounters& counters,
                                      std::optional<Ticks> clock, const Entry& entry) {
    std::vector<PacketBytes> lead_in;
    if (!program.pmt.empty()) {
        append(lead_in, packetize_section(0, program.pat, true), counters);
        append(lead_in, packetize_section(program.pmt_pid, program.pmt, true), counters);
    }
    for (const std::uint16_t pid : pids_to_mark(program, counters)) {
        const bool has_preamble = !entry.preamble.empty() && pid_of(entry.preamble[0]) == pid;
        const std::size_t preamble = has_preamble ? entry.preamble.size() : 0;
        PacketBytes mark = make_empty_packet(pid, (counters.get(pid) - preamble) & 0xf);
        set_discontinuous(mark);
        if (clock && pid == program.pcr_pid) {
            set_pcr(mark, *clock);
        }
        lead_in.push_back(mark);
    }
    append(lead_in, entry.preamble, counters);
    return lead_in;
}

}  // namespace sbvs::ingest
