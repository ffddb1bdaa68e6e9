// SPDX-License-Identifier: GPL-2.0
#include "ingest/timing/merger.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "ingest/timing/sound_pacer.hpp"

namespace sbvs::ingest {

namespace {

// Fitting moves a unit by less than this.
constexpr Ticks kFittingReach = 2 * kLongestSoundUnit;
constexpr std::size_t kMostBytesToMerge = 64 << 20;

// A little more than the receiver needs, which leaves room for the clock and the tables.
Ticks spacing_of(const TimedUnit& unit) {
    return unit.limits ? unit.limits->spacing * 17 / 16 : 0;
}

Ticks least_length(const TimedUnit& unit) {
    return spacing_of(unit) * static_cast<Ticks>(unit.pes.packet_count());
}

// Moves a unit of sound into the gap between cuts that it overlaps most.
void fit(TimedUnit& unit, const std::deque<Ticks>& cuts) {
    const Ticks least = least_length(unit);
    Ticks most_overlap = INT64_MIN;
    Ticks gap_start = 0;
    Ticks gap_end = INT64_MAX;
    auto cut = std::ranges::upper_bound(cuts, unit.start);
    for (Ticks from = cut == cuts.begin() ? 0 : *std::prev(cut);; from = *cut++) {
        const Ticks to = cut == cuts.end() ? INT64_MAX : *cut;
        const Ticks overlap = std::min(to, unit.end) - std::max(from, unit.start);
        if (overlap > most_overlap) {
            most_overlap = overlap;
            gap_start = from;
            gap_end = to;
        }
        if (to > unit.end - least) {  // a later gap would make it late
            break;
        }
    }
    const Ticks end = std::min(gap_end, unit.end);
    unit.start = std::max({gap_start, unit.limits.value().earliest,  //
                           std::min(unit.start, end - least)});
    unit.end = std::max(end, unit.start + least);
}

}  // namespace

Merger::Merger(const std::vector<std::size_t>& sounds, Handler handler)
    : handler_(std::move(handler)), lanes_(1 + sounds.size()) {
    for (std::size_t i = 0; i < sounds.size(); i++) {
        lanes_[1 + i].stream = sounds[i];
    }
}

void Merger::push(TimedUnit unit) {
    Lane& lane = unit.limits ? *std::ranges::find(lanes_.begin() + 1, lanes_.end(), unit.pes.stream,
                                                  &Lane::stream)
                             : lanes_.front();
    if (unit.pes.stream == 0) {
        cuts_.push_back(cuts_.empty() ? unit.start : std::max(unit.start, cuts_.back()));
    }
    held_bytes_ += sizeof(unit) + unit.pes.bytes.size();
    lane.units.push_back(std::move(unit));
    prepare(lane);
    while (held_bytes_ > kMostBytesToMerge && send_next(kNever)) {
    }
}

void Merger::advance(Ticks time) {
    fit_until(time);
    while (send_next(time - kFittingReach)) {
    }
    while (cuts_.size() > 1 && cuts_[1] < now_) {
        cuts_.pop_front();
    }
}

void Merger::finish_until(Ticks time) {
    last_cut_ = std::max(time, now_);
    cuts_.insert(std::ranges::upper_bound(cuts_, last_cut_), last_cut_);
    fit_until(kNever);
    while (send_next(kNever)) {
    }
}

void Merger::finish() {
    now_ = std::exchange(last_cut_, kNever);
    fit_until(kNever);
    while (send_next(kNever)) {
    }
}

void Merger::fit_until(Ticks time) {
    for (Lane& lane : lanes_ | std::views::drop(1)) {
        for (; lane.fitted < lane.units.size() && lane.units[lane.fitted].end <= time;
             lane.fitted++) {
            if (lane.stream != 0) {
                fit(lane.units[lane.fitted], cuts_);
            } else if (last_cut_ != kNever) {  // the other cuts are its own
                fit(lane.units[lane.fitted], {last_cut_});
            }
        }
        prepare(lane);
    }
}

// Works out when a lane's first unit starts, unless it has started.
void Merger::prepare(Lane& lane) const {
    if (lane.sent > 0) {
        return;
    }
    lane.next = kNever;
    if (!lane.units.empty()) {
        const TimedUnit& unit = lane.units.front();
        const Ticks start = std::max({unit.start, lane.free, now_});
        if (!unit.limits || std::max(unit.end, start + least_length(unit)) <= last_cut_) {
            lane.packets = unit.pes.packet_count();
            lane.packet_time = (unit.end - unit.start) / static_cast<Ticks>(lane.packets);
            lane.next = start;
        }
    }
}

// Of the lanes that are in the middle of a unit of sound, the one that can send first.
Merger::Lane* Merger::find_open_sound() {
    Lane* open = nullptr;
    for (Lane& lane : lanes_ | std::views::drop(1)) {
        if (lane.sent > 0 && (open == nullptr || lane.free < open->free)) {
            open = &lane;
        }
    }
    return open;
}

bool Merger::send_next(Ticks before) {
    Lane* first = nullptr;
    Ticks time = before;
    for (Lane& lane : lanes_) {
        if (std::max(lane.next, now_) < time) {
            time = std::max(lane.next, now_);
            first = &lane;
        }
    }
    if (first == nullptr) {
        return false;
    }
    if (first->sent == 0 && first->units.front().pes.stream == 0) {
        if (Lane* open = find_open_sound()) {
            first = open;
            time = std::max(time, open->free);
        }
    }
    time = std::min(time, last_cut_);
    send(*first, time, count_run(*first, time, before));
    return true;
}

// How many packets a lane can send at its own pace before another lane's turn.
std::size_t Merger::count_run(const Lane& lane, Ticks time, Ticks before) const {
    const TimedUnit& unit = lane.units.front();
    const bool on_time = time == unit.start + lane.packet_time * static_cast<Ticks>(lane.sent);
    if (unit.limits || !on_time || lane.packet_time == 0) {
        return 1;
    }
    Ticks until = std::min(before, last_cut_);
    for (const Lane& sound : lanes_ | std::views::drop(1)) {
        until = std::min(until, sound.next);
    }
    return 1 +
           std::clamp<Ticks>((until - time) / lane.packet_time, 0, lane.packets - lane.sent - 1);
}

void Merger::send(Lane& lane, Ticks time, std::size_t count) {
    const TimedUnit& unit = lane.units.front();
    handler_({&unit, lane.sent, count, time, lane.packet_time});
    lane.sent += count;
    now_ = time + lane.packet_time * static_cast<Ticks>(count - 1);
    lane.free = now_ + spacing_of(unit);
    lane.next = std::max(unit.start + lane.packet_time * static_cast<Ticks>(lane.sent), lane.free);
    if (lane.sent == lane.packets) {
        held_bytes_ -= sizeof(unit) + unit.pes.bytes.size();
        lane.units.pop_front();
        lane.fitted -= lane.fitted > 0 ? 1 : 0;
        lane.sent = 0;
        prepare(lane);
    }
}

}  // namespace sbvs::ingest
