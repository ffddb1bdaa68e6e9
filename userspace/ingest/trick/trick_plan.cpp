// SPDX-License-Identifier: GPL-2.0
#include "ingest/trick/trick_plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "ingest/trick/trick_capture.hpp"
#include "ingest/trick/trick_writer.hpp"
#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

namespace {

// Estimates, which a dry run then checks.
constexpr double kStoredPacketSize = kPacketSize + sizeof(sbvs_slice) / 4.0;
constexpr double kIdleRate = (kPacketSize + sizeof(sbvs_slice)) *
                             (1 / to_seconds(kMaxPcrInterval) + 2 / to_seconds(kTableInterval));
constexpr double kExtraClockRate =
    kStoredPacketSize * (1 / to_seconds(kMinPcrInterval) - 1 / to_seconds(kMaxPcrInterval));
constexpr double kLeastRate = 4 * kStoredPacketSize;

constexpr double kSlowdown = 1.1;
constexpr int kMaxSlowdowns = 30;
constexpr double kThinning = 1.05;

double idle_block_size(std::chrono::microseconds cycle) {
    return sizeof(sbvs_block_header) + kIdleRate * to_seconds(to_ticks(cycle));
}

std::uint64_t padded(double block_size) {
    return std::ceil(block_size / SBVS_ALIGN) * SBVS_ALIGN;
}

class Planner {
public:
    Planner(const GopSpool& spool, int scale, const WrittenRendition& base,
            std::chrono::microseconds cycle)
        : spool_(spool),
          scale_(scale),
          base_(base),
          cycle_(cycle),
          lead_in_packets_(3 + base.program.streams.size()),
          packet_time_(kSecond * kStoredPacketSize / trick_capacity(base, cycle) + 1) {}

    std::optional<TrickPlan> run(std::optional<std::uint64_t> budget) {
        interval_ = budget ? kShortestKeyFrameInterval - kRounding : 0;
        TrickPlan plan = place();

        for (int slowdowns = 0; slowdowns < kMaxSlowdowns && !plan.gops.empty();) {
            while (budget && estimate_size(plan) > *budget && thin(plan)) {
            }
            const PackedTrack dry_run = measure_trick(plan, base_, cycle_);

            if (dry_run.largest_block > base_.packed.largest_block) {
                packet_time_ = packet_time_ * kSlowdown + 1;
                plan = place();
                slowdowns++;
            } else if (!budget || dry_run.disk_bytes <= *budget || !thin(plan)) {
                plan.disk_bytes = dry_run.disk_bytes;
                return plan;
            }
        }
        return std::nullopt;
    }

private:
    // Returns false, and leaves the plan, if fewer GOPs would be too few.
    bool thin(TrickPlan& plan) {
        for (Ticks interval = interval_; plan.gops.size() > 2;) {
            const Ticks before = std::exchange(interval_, interval *= kThinning);
            TrickPlan thinner = place();
            if (thinner.gops.size() < 2) {
                interval_ = before;
                return false;
            }
            if (thinner.gops.size() < plan.gops.size()) {
                plan = std::move(thinner);
                return true;
            }
        }
        return false;
    }

    TrickPlan place() const {
        TrickPlan plan{.spool = &spool_, .scale = scale_, .packet_time = packet_time_};
        const auto& gops = spool_.gops();
        const Ticks origin = (scale_ > 0 ? gops.front() : gops.back()).position;
        Ticks idle_from = 0;
        for (std::size_t i = 0; i < gops.size(); i++) {
            const Gop& gop = gops[scale_ > 0 ? i : gops.size() - 1 - i];
            const Ticks start = (gop.position - origin) / scale_;
            // A run of frames can make up for a late start; one frame cannot.
            const Ticks slack = std::min(last_shown(gop) / 2, kDecodeDelay);
            if (plan.gops.empty() ||
                (idle_from <= start + slack && can_follow(plan.gops.back(), gop, start))) {
                idle_from = add(plan, gop, start, idle_from);
            }
        }
        const Ticks distance = scale_ > 0 ? base_.duration - origin : origin;
        plan.length = std::max(distance / std::abs(scale_), idle_from);
        return plan;
    }

    bool can_follow(const PlacedGop& before, const Gop& gop, Ticks start) const {
        return start >= before.start + interval_ &&
               start > before.start + last_shown(*before.gop) + kTimestampTick &&
               start + gop.frames.front().decoded >
                   before.start + before.gop->frames.back().decoded + 2 * kTimestampTick;
    }

    // Returns when the GOP has been sent.
    Ticks add(TrickPlan& plan, const Gop& gop, Ticks start, Ticks now) const {
        PlacedGop placed{&gop, start};
        for (const SpooledFrame& frame : gop.frames) {
            now = std::max(now, start + frame.decoded - gop.frames.front().decoded);
            placed.sent.push_back(now);
            now += packet_time_ * video_packet_count(frame.size);
            plan.delay = std::max(plan.delay, now + kDecodeMargin - start - frame.decoded);
        }
        plan.gops.push_back(std::move(placed));
        return now + packet_time_ * lead_in_packets_;
    }

    static Ticks last_shown(const Gop& gop) {
        return std::ranges::max(gop.frames, {}, &SpooledFrame::shown).shown;
    }

    // Block by block, since at low rates most of the space is padding.
    std::uint64_t estimate_size(const TrickPlan& plan) const {
        const Ticks cycle = to_ticks(cycle_);
        std::vector<double> blocks(plan.length / cycle + 1, idle_block_size(cycle_));
        const double busy_rate = kStoredPacketSize / packet_time_ + kExtraClockRate / kSecond;
        for (const auto& [gop, start, sent] : plan.gops) {
            blocks[sent.front() / cycle] += lead_in_packets_ * kStoredPacketSize;
            for (std::size_t i = 0; i < sent.size(); i++) {
                const Ticks end = sent[i] + packet_time_ * video_packet_count(gop->frames[i].size);
                for (Ticks from = sent[i]; from < end;) {
                    const Ticks to = std::min(end, (from / cycle + 1) * cycle);
                    blocks[from / cycle] += (to - from) * busy_rate;
                    from = to;
                }
            }
        }
        return std::transform_reduce(blocks.begin(), blocks.end(), std::uint64_t{0}, std::plus(),
                                     padded);
    }

    const GopSpool& spool_;
    int scale_;
    const WrittenRendition& base_;
    std::chrono::microseconds cycle_;
    std::size_t lead_in_packets_;
    Ticks packet_time_;
    Ticks interval_ = 0;  // the least between the starts of GOPs
};

}  // namespace

std::optional<TrickPlan> plan_trick(const GopSpool& spool, int scale, const WrittenRendition& base,
                                    std::chrono::microseconds cycle,
                                    std::optional<std::uint64_t> budget) {
    return spool.gops().empty() ? std::nullopt : Planner(spool, scale, base, cycle).run(budget);
}

std::uint64_t empty_trick_size(int scale, const WrittenRendition& base,
                               std::chrono::microseconds cycle) {
    return (base.duration / std::abs(scale) / to_ticks(cycle) + 1) * padded(idle_block_size(cycle));
}

double trick_capacity(const WrittenRendition& base, std::chrono::microseconds cycle) {
    // A datagram's packets all count in the block where the first is due.
    const double room = static_cast<double>(base.packed.largest_block) - sizeof(sbvs_block_header) -
                        2 * SBVS_MAX_DATAGRAM;
    const Ticks window = to_ticks(std::min(cycle, base.packed.track.length));
    return std::max(room / to_seconds(window) - kIdleRate - kExtraClockRate, kLeastRate);
}

}  // namespace sbvs::ingest
