// SPDX-License-Identifier: GPL-2.0
// Puts packets back in order, and decides when a missing one is lost.
#pragma once

#include <map>

#include "client/rtp_packet.hpp"
#include "sbvs/viewer.hpp"

namespace sbvs::client {

class ReorderBuffer {
public:
    // How long packets wait for one that they have overtaken.
    static constexpr std::chrono::milliseconds kPatience{100};
    // A number further than this from the one expected is not believed at once (RFC 3550, A.1).
    static constexpr int kMaxDropout = 3000;

    // At most `max_bytes` wait behind a gap.
    ReorderBuffer(std::size_t max_bytes, Statistics& statistics)
        : max_bytes_(max_bytes), statistics_(statistics) {}

    // Forgets what is waiting. Without a number, the next packet to come is the first.
    void restart(std::optional<std::uint16_t> first);

    // False if the packet is of no use.
    bool add(RtpPacket packet);
    std::optional<RtpPacket> take(Time now);
    // When take() will give up on a gap.
    Time deadline() const;

    // Whether all before `end` has been taken.
    bool has_reached(std::uint16_t end) const;
    // Counts what is missing before `end` as lost. Nothing may be waiting.
    void give_up_before(std::uint16_t end);

    // With the count of wraps above it, as in a receiver report.
    std::uint32_t last_number() const { return static_cast<std::uint32_t>(next_.value_or(1) - 1); }

private:
    std::size_t max_bytes_;
    Statistics& statistics_;
    std::optional<std::uint64_t> next_;
    std::map<std::uint64_t, RtpPacket> waiting_;
    std::size_t waiting_bytes_ = 0;
    int strays_ = 0;
};

}  // namespace sbvs::client
