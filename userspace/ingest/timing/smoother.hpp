// SPDX-License-Identifier: GPL-2.0
// Chooses when each TS packet of a remuxed stream is sent.
#pragma once

#include <deque>
#include <functional>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

// The packets of one PES packet.
struct PesUnit {
    Ticks decoded = 0;
    std::vector<Packet> packets;  // not yet timed
};

// Sends units whole and in order of decode time, each between kDecodeDelay and kDecodeMargin
// before it, at the steadiest rate that allows: a string pulled taut between the two limits.
class Smoother {
public:
    // Takes the packets of one unit.
    using Handler = std::function<void(std::vector<Packet>)>;

    explicit Smoother(Handler handler) : handler_(std::move(handler)) {}

    // Units may be a little out of order.
    void push(PesUnit unit);
    // Sends the rest before `length`, so that a loop keeps time.
    void finish(Ticks length);

private:
    struct Window {
        Ticks opens;
        Ticks closes;
    };

    Window window_of(const PesUnit& unit) const;
    double choose_packet_time() const;
    void send_first();

    Handler handler_;
    std::deque<PesUnit> units_;
    std::size_t held_packets_ = 0;
    Ticks now_ = 0;
    Ticks end_ = INT64_MAX;
};

}  // namespace sbvs::ingest
