// SPDX-License-Identifier: GPL-2.0
// Gives every packet both timestamps and a duration, on one timeline without jumps, with each
// stream's decode times rising.
#pragma once

#include <optional>

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

class Retimer {
public:
    struct Stream {
        bool continuous = false;
        bool reorders = false;
        std::int64_t frame_duration = 0;
    };

    // In a broadcast format the clock may jump at any time; in the others, a gap is meant.
    Retimer(const std::vector<Stream>& streams, bool broadcast, PacketHandler handler);

    void push(AvPacket packet);
    void finish();
    std::size_t jumps() const { return jumps_; }

private:
    struct State : Stream {
        std::int64_t offset = 0;
        std::optional<std::int64_t> last_dts;  // with the offset
        std::vector<AvPacket> undated;         // before the first that has a decode time
    };

    void date_first_packets(State& stream, std::optional<std::int64_t> next_dts);
    void place(State& stream, AvPacket packet);
    void place_sparse(State& stream, AvPacket packet);
    bool fits(const State& stream, std::int64_t dts, std::int64_t tolerance) const;
    void splice(State& stream, std::int64_t dts);
    void pass_on(State& stream, AvPacket packet);

    std::vector<State> streams_;
    bool broadcast_;
    PacketHandler handler_;
    std::optional<std::int64_t> end_;  // of the latest video or audio
    std::int64_t latest_offset_ = 0;
    std::size_t jumps_ = 0;
};

}  // namespace sbvs::ingest
