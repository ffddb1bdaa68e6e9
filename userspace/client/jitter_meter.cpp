// SPDX-License-Identifier: GPL-2.0
#include "client/jitter_meter.hpp"

#include <cmath>
#include <utility>

namespace sbvs::client {
namespace {

constexpr double kShortestStall = 0.5;

}  // namespace

void JitterMeter::start(double speed) {
    speed_ = speed;
    previous_.reset();
}

void JitterMeter::measure(const Sample& sample) {
    const auto previous = std::exchange(previous_, sample);
    if (!previous || !speed_) {
        return;
    }
    const double waited = Seconds(sample.arrival - previous->arrival).count();
    const double delay = waited - seconds_between(previous->time, sample.time) / *speed_;

    // RFC 3550, 6.4.1.
    statistics_.jitter += (std::abs(delay) - statistics_.jitter) / 16;
    statistics_.max_jitter = std::max(statistics_.max_jitter, statistics_.jitter);

    // After an outage the packets are on time, but the picture has stood still all the same.
    const bool skipped = packets_between(previous->sequence, sample.sequence) > 1;
    const double stall = skipped ? waited * std::min(*speed_, 1.0) : std::min(delay, waited);
    if (stall > kShortestStall) {
        ++statistics_.stalls;
        statistics_.stalled += stall;
    }
}

}  // namespace sbvs::client
