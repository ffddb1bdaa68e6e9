// SPDX-License-Identifier: GPL-2.0
#include "ingest/timing/pcr_interpolator.hpp"

#include <algorithm>
#include <utility>

#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

namespace {

// A step up to this is a gap. So is a longer one that has the packets to fill it.
constexpr Ticks kLongestBareGap = 10 * kSecond;
constexpr int kFillTolerance = 4;
// How long packets wait for the next reading: 48 MiB.
constexpr std::size_t kMaxHeldPackets = 1 << 18;
constexpr Ticks kPaceMemory = 10 * kSecond;
constexpr Ticks kGuessedPacketTime = kSecond * 8 * kPacketSize / 4'000'000;

}  // namespace

void PcrInterpolator::push(const PacketBytes& packet) {
    if (held_.size() == kMaxHeldPackets) {
        release(std::exchange(before_first_reading_, 0), 0);
        release(held_.size(), usual_time(held_.size()));
    }
    const auto reading = read_clock(packet);
    if (reading && !clock_) {
        before_first_reading_ = held_.size();
        clock_ = reading;
    } else if (reading) {
        const std::size_t count = held_.size() - before_first_reading_;
        Ticks step = clock_distance(*clock_, *reading);
        if (is_continuous(step, packet)) {
            const double fade = std::min(1.0, kPaceMemory / (timed_ticks_ + 1));
            timed_packets_ = timed_packets_ * fade + count;
            timed_ticks_ = timed_ticks_ * fade + step;
            last_step_ = step;
            last_count_ = count;
        } else if (step != 0) {
            step = guess_step(count);
            jumps_++;
        }
        // A repeated reading tells nothing, so its packets wait for the next.
        if (step != 0) {
            const Ticks lead_time = std::min(usual_time(before_first_reading_), kLongestBareGap);
            *clock_ -= lead_time;
            release(std::exchange(before_first_reading_, 0), lead_time);
            release(count, step);
            clock_ = reading;
        }
    }
    held_.push_back(packet);
}

Ticks PcrInterpolator::finish() {
    release(held_.size(), guess_step(held_.size()));
    return time_;
}

std::optional<Ticks> PcrInterpolator::read_clock(const PacketBytes& packet) const {
    if (pid_of(packet) != pid_) {
        return std::nullopt;
    }
    if (use_pcr_) {
        return pcr_of(packet);
    }
    const auto stamps = timestamps_of(packet);
    if (!stamps) {
        return std::nullopt;
    }
    // Without DTS, reordered frames step back a little.
    const Ticks reading = stamps->dts - kDecodeDelay;
    const Ticks step = clock_ ? clock_distance(*clock_, reading) : 0;
    return step < 0 && step > -kDecodeDelay ? std::nullopt : std::optional(reading);
}

bool PcrInterpolator::is_continuous(Ticks step, const PacketBytes& packet) const {
    // Segments that are joined end to end often flag a clock that runs straight on.
    const Ticks longest = is_discontinuous(packet) ? kDecodeDelay : kLongestBareGap;
    const bool filled =
        !is_discontinuous(packet) && step <= kFillTolerance * usual_time(held_.size());
    return step > 0 && (step <= longest || filled);
}

Ticks PcrInterpolator::usual_time(std::size_t packets) const {
    const double each = found_pace() ? timed_ticks_ / timed_packets_ : kGuessedPacketTime;
    return static_cast<Ticks>(each * packets);
}

// Readings come at a steady interval, however many packets lie between them. The rate decides
// only when there are more packets than that interval could well hold.
Ticks PcrInterpolator::guess_step(std::size_t packets) const {
    const Ticks usual = usual_time(packets);
    if (!found_pace()) {
        return usual;
    }
    const Ticks interval = std::min(last_step_, kDecodeDelay);
    return usual > kFillTolerance * interval && packets > last_count_ ? usual : interval;
}

void PcrInterpolator::release(std::size_t count, Ticks duration) {
    Packet packet{.clock_skew = clock_.value_or(0) - time_};
    for (std::size_t i = 0; i < count; i++) {
        packet.bytes = held_[i];
        packet.time = time_ + static_cast<Ticks>(static_cast<double>(duration) * i / count);
        handler_(packet);
    }
    held_.erase(held_.begin(), held_.begin() + count);
    time_ += duration;
    if (clock_) {
        *clock_ += duration;
    }
}

}  // namespace sbvs::ingest
