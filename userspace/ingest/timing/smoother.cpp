// SPDX-License-Identifier: GPL-2.0
#include "ingest/timing/smoother.hpp"

#include <algorithm>
#include <limits>

namespace sbvs::ingest {

namespace {

constexpr Ticks kLookAhead = 1500 * kMillisecond;
constexpr std::size_t kMaxPacketsAhead = 1 << 18;
constexpr Ticks kLastWindow = 100 * kMillisecond;
// What a unit gets when the file has it too late to be on time.
constexpr Ticks kLateWindow = kMillisecond;

}  // namespace

void Smoother::push(PesUnit unit) {
    held_packets_ += unit.packets.size();
    auto place = units_.end();
    while (place != units_.begin() && std::prev(place)->decoded > unit.decoded) {
        --place;
    }
    units_.insert(place, std::move(unit));

    while (!units_.empty() && (units_.back().decoded - units_.front().decoded > kLookAhead ||
                               held_packets_ > kMaxPacketsAhead)) {
        send_first();
    }
}

void Smoother::finish(Ticks length) {
    end_ = length;
    while (!units_.empty()) {
        send_first();
    }
}

inline Smoother::Window Smoother::window_of(const PesUnit& unit) const {
    return {std::min(unit.decoded - kDecodeDelay, end_ - kLastWindow),
            std::min(unit.decoded - kDecodeMargin, end_)};
}

// Narrows the range of rates that suit every unit so far. When the next would close the range,
// the string bends at the limit that it presses on.
double Smoother::choose_packet_time() const {
    double shortest = 0;
    double longest = std::numeric_limits<double>::infinity();
    std::int64_t count = 0;
    for (auto unit = units_.begin(); unit != units_.end();) {
        count += std::ssize(unit->packets);
        const auto packets = static_cast<double>(count);
        const Ticks closes = std::max(window_of(*unit).closes, now_ + kLateWindow);
        const Ticks next_opens = ++unit != units_.end() ? window_of(*unit).opens : now_;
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
    PesUnit& unit = units_.front();
    now_ = std::max(now_, window_of(unit).opens);
    const double packet_time = choose_packet_time();

    for (std::size_t i = 0; i < unit.packets.size(); i++) {
        unit.packets[i].time = now_ + static_cast<Ticks>(packet_time * i);
    }
    now_ += static_cast<Ticks>(packet_time * unit.packets.size());
    held_packets_ -= unit.packets.size();
    handler_(std::move(unit.packets));
    units_.pop_front();
}

}  // namespace sbvs::ingest
