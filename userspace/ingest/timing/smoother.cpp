// SPDX-License-Identifier: GPL-2.0
#include "ingest/timing/smoother.hpp"

#include <algorithm>
#include <limits>

namespace sbvs::ingest {

namespace {

constexpr Ticks kLookAhead = 1500 * kMillisecond;
constexpr std::int64_t kMaxPacketsAhead = 1 << 18;
constexpr Ticks kLastWindow = 100 * kMillisecond;
// What a unit gets when the file has it too late to be on time.
constexpr Ticks kLateWindow = kMillisecond;

}  // namespace

void Smoother::push(PesUnit unit) {
    const Ticks decoded = unit.decoded;
    const auto packets = static_cast<std::int64_t>(unit.packet_count());
    held_packets_ += packets;
    auto place = units_.end();
    while (place != units_.begin() && std::prev(place)->unit.decoded > decoded) {
        --place;
    }
    units_.insert(place, {std::move(unit), packets});
}

Ticks Smoother::advance(Ticks time) {
    while (!units_.empty() &&
           (time - units_.front().unit.decoded > kLookAhead || held_packets_ > kMaxPacketsAhead)) {
        send_first();
    }
    return time - kLookAhead - kDecodeDelay;
}

void Smoother::finish(Ticks length) {
    end_ = length - kMergingSlack;
    while (!units_.empty()) {
        send_first();
    }
}

inline Smoother::Window Smoother::window_of(Ticks decoded) const {
    return {std::min(decoded - kDecodeDelay, end_ - kLastWindow),
            std::min(decoded - kDecodeMargin - kMergingSlack, end_)};
}

// Narrows the range of rates that suit every unit so far. When the next would close the range,
// the string bends at the limit that it presses on.
double Smoother::choose_packet_time() const {
    double shortest = 0;
    double longest = std::numeric_limits<double>::infinity();
    std::int64_t count = 0;
    for (auto held = units_.begin(); held != units_.end();) {
        count += held->packets;
        const auto packets = static_cast<double>(count);
        const Ticks closes = std::max(window_of(held->unit.decoded).closes, now_ + kLateWindow);
        const Ticks next_opens =
            ++held != units_.end() ? window_of(held->unit.decoded).opens : now_;
        const double to_meet_deadline = (closes - now_) / packets;
        const double to_stay_busy = (std::min(next_opens, closes) - now_) / packets;
        if (to_meet_deadline < shortest) {
            return shortest;
        }
        longest = std::min(longest, to_meet_deadline);
        if (to_stay_busy >= longest) {
            break;
        }
        shortest = std::max(shortest, to_stay_busy);
    }
    return longest;
}

void Smoother::send_first() {
    auto& [unit, packets] = units_.front();
    now_ = std::max(now_, window_of(unit.decoded).opens);
    const Ticks start = now_;
    now_ += static_cast<Ticks>(choose_packet_time() * static_cast<double>(packets));
    held_packets_ -= packets;
    handler_({std::move(unit), start, now_});
    units_.pop_front();
}

}  // namespace sbvs::ingest
