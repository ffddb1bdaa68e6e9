// SPDX-License-Identifier: GPL-2.0
// Measures jitter and stalls, from when packets arrive and when their timestamps say they should.
#pragma once

#include "client/rtp_packet.hpp"
#include "sbvs/viewer.hpp"

namespace sbvs::client {

class JitterMeter {
public:
    struct Sample {
        std::uint16_t sequence = 0;
        std::uint32_t time = 0;
        Time arrival;
    };

    explicit JitterMeter(Statistics& statistics) : statistics_(statistics) {}

    void measure(const Sample& sample);

    // A gap that the viewer caused is neither jitter nor a stall.
    void ignore_gap() { previous_.reset(); }
    void suspend() { speed_.reset(); }
    // The timestamps run at `speed` times the clock.
    void start(double speed);

private:
    Statistics& statistics_;
    std::optional<double> speed_;
    std::optional<Sample> previous_;
};

}  // namespace sbvs::client
