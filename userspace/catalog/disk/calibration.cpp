// SPDX-License-Identifier: GPL-2.0
// Costs add up, so the figures are means. Only outliers are cut, so that a disk waking up or a busy
// CPU does not decide one. Places are drawn anew each time, to miss the disk's cache.
#include "catalog/disk/calibration.hpp"

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "catalog/disk/extent.hpp"

namespace sbvs::catalog {
namespace {

using namespace std::chrono_literals;
using Time = std::chrono::nanoseconds;
using Times = std::vector<Time>;

// A cycle of a hard disk holds about this many reads.
constexpr int kSparseSweep = 16;
constexpr int kDenseSweep = 64;
// A seek and a whole turn stay below this many times the median.
constexpr int kOutlierFactor = 4;
constexpr std::size_t kFewestSamples = 5;
constexpr std::size_t kBackwardReads = 9;
// 20,000 to 3,000 rpm.
constexpr Time kShortestRotation = 3ms;
constexpr Time kLongestRotation = 20ms;
constexpr std::uint64_t kSmallestChunk = 64 << 10;
constexpr Time kChunkTime = 25ms;
constexpr std::uint64_t kMostRunChunks = 16;
constexpr Time kLongestThrottleWait = 100ms;
constexpr int kRunsPerZone = 3;

struct Limit {
    Time time;
    std::uint64_t bytes;
};

constexpr Limit kWarmUp{10ms, 1 << 20};

struct Plan {
    std::size_t sweep_samples;
    Time sweep_time;  // ends the sweeps early on a very slow disk
    std::size_t zones;
    Limit run;
};

constexpr Plan kShortPlan{64, 1s, 3, {100ms, 3 << 20}};
constexpr Plan kFullPlan{768, 12s, SBVS_NR_ZONES, {300ms, 16 << 20}};

template <typename T>
T percentile(std::vector<T> values, std::size_t percent) {
    std::ranges::sort(values);
    return values[values.size() * percent / 100];
}

Time mean_without_outliers(const Times& times) {
    const Time limit = kOutlierFactor * percentile(times, 50);
    Time sum{};
    std::int64_t count = 0;
    for (const Time time : times) {
        if (time <= limit) {
            sum += time;
            ++count;
        }
    }
    return sum / std::max<std::int64_t>(count, 1);
}

std::chrono::microseconds to_figure(Time time) {
    return std::clamp(std::chrono::ceil<std::chrono::microseconds>(time), 0us, kMaxAccess);
}

class Calibrator {
public:
    Calibrator(std::uint64_t disk_size, const TimedRead& read, const Plan& plan)
        : size_(align_down(disk_size)), read_(read), plan_(plan) {}

    Calibration run();

private:
    std::uint64_t place_below(std::uint64_t end) { return align_down(random_() % end); }
    Times time_sweeps(int reads);
    Time measure_rotation(const Times& dense, Time page);
    void choose_chunk(Time access);
    Limit read_on(std::uint64_t& offset, Limit limit, std::size_t fewest_reads);
    std::uint64_t time_run(std::size_t zone);
    ZoneRates measure_zones();

    std::uint64_t size_;
    const TimedRead& read_;
    Plan plan_;
    std::uint64_t chunk_ = kSmallestChunk;
    std::mt19937_64 random_{std::random_device{}()};
};

// Each sweep's first read includes the arm's way back, as in a cycle.
Times Calibrator::time_sweeps(int reads) {
    Times times;
    Time spent{};
    while (times.size() < plan_.sweep_samples) {
        std::vector<std::uint64_t> places(reads);
        std::ranges::generate(places, [&] { return place_below(size_); });
        std::ranges::sort(places);
        for (const std::uint64_t place : places) {
            if (const auto time = read_(place, SBVS_ALIGN)) {
                spent += times.emplace_back(*time);
            }
            if (spent > plan_.sweep_time && times.size() >= kFewestSamples) {
                return times;
            }
        }
    }
    return times;
}

// Waiting for the platter spreads the times of short seeks evenly over one turn. Reading backwards
// costs just one turn a read, which is more exact, unless the disk has those pages in its cache.
Time Calibrator::measure_rotation(const Times& dense, Time page) {
    const Time spread = (percentile(dense, 75) - percentile(dense, 25)) * 2;
    if (spread < kShortestRotation || spread > 3 * percentile(dense, 50)) {
        return {};
    }
    Times times;
    while (times.size() < kBackwardReads / 2) {
        const std::uint64_t start = place_below(size_ - kBackwardReads * SBVS_ALIGN);
        for (std::size_t i = kBackwardReads; i-- > 0;) {
            if (const auto time = read_(start + i * SBVS_ALIGN, SBVS_ALIGN)) {
                times.push_back(*time + page);
            }
        }
    }
    const Time backward = percentile(times, 50);
    const Time turn = backward > spread / 2 && backward < spread * 2 ? backward : spread;
    return turn <= kLongestRotation ? turn : Time{};
}

// Long enough to hide what a request costs, short enough for a slow disk.
void Calibrator::choose_chunk(Time access) {
    while (chunk_ < kLargestCalibrationRead) {
        const std::uint64_t offset = place_below(size_ - 2 * chunk_);
        const auto first = read_(offset, chunk_);
        if (!first) {
            continue;
        }
        if (*first >= kChunkTime + access &&
            read_(offset + chunk_, chunk_).value_or(*first - access) >= kChunkTime) {
            return;
        }
        chunk_ *= 2;
    }
}

// Returns what was read without a stall, and in what time.
Limit Calibrator::read_on(std::uint64_t& offset, Limit limit, std::size_t fewest_reads) {
    Times times;
    Limit done{};
    while (times.size() < fewest_reads ||
           (done.time < limit.time && (times.size() + 1) * chunk_ <= limit.bytes)) {
        // Only reads that were disturbed can take a run to the disk's end.
        if (offset + chunk_ > size_) {
            offset = size_ - std::min(size_, 2 * kMostRunChunks * chunk_);
            read_(offset, chunk_);
            offset += chunk_;
        }
        const auto time = read_(offset, chunk_);
        offset += chunk_;
        if (!time) {
            continue;
        }
        times.push_back(*time);
        const Time stall = kOutlierFactor * std::ranges::min(times) + kLongestThrottleWait;
        done = {};
        for (const Time each : times) {
            done = each < stall ? Limit{done.time + each, done.bytes + chunk_} : done;
        }
    }
    return done;
}

// The warm-up moves the head, and uses up what a throttled disk allows in a burst. It ends by time,
// as the run does, so both end at the same point of a throttle's tick.
std::uint64_t Calibrator::time_run(std::size_t zone) {
    const std::uint64_t zone_size = align_down(size_ / SBVS_NR_ZONES);
    const std::uint64_t room = std::max(zone_size, 3 * kWarmUp.bytes) - kWarmUp.bytes;
    const Limit limit{plan_.run.time, std::min({plan_.run.bytes, kMostRunChunks * chunk_, room})};
    const std::uint64_t reach = kWarmUp.bytes + limit.bytes;
    const std::uint64_t leeway = std::max(zone_size, reach + 1) - reach;
    // The last zone's rate is also the disk's worst, so it is taken near the end.
    const std::uint64_t into = zone + 1 < SBVS_NR_ZONES
                                   ? place_below(leeway)
                                   : align_down(leeway) - place_below(leeway / 8 + 1);
    std::uint64_t offset = std::min(zone * zone_size + into, size_ - reach);

    read_on(offset, kWarmUp, 1);
    const Limit run = read_on(offset, limit, 2);
    return std::clamp(run.bytes * Time(1s).count() / std::max(run.time, 1ns).count(),
                      kMinBytesPerSecond, kMaxBytesPerSecond);
}

// In rounds, so that one spell of noise spoils only one run of a zone.
ZoneRates Calibrator::measure_zones() {
    const auto zone_at = [&](std::size_t i) { return i * (SBVS_NR_ZONES - 1) / (plan_.zones - 1); };
    std::vector<std::vector<std::uint64_t>> runs(plan_.zones);
    for (int round = 0; round < kRunsPerZone; ++round) {
        for (std::size_t i = 0; i < plan_.zones; ++i) {
            runs[i].push_back(time_run(zone_at(i)));
        }
    }

    ZoneRates rates{};
    for (std::size_t i = 0; i + 1 < plan_.zones; ++i) {
        const std::size_t from = zone_at(i);
        const std::size_t to = zone_at(i + 1);
        for (std::size_t zone = from; zone <= to; ++zone) {
            rates.at(zone) = (percentile(runs[i], 50) * (to - zone) +
                              percentile(runs[i + 1], 50) * (zone - from)) /
                             (to - from);
        }
    }
    return rates;
}

Calibration Calibrator::run() {
    const Times dense_times = time_sweeps(kDenseSweep);
    const Time dense = mean_without_outliers(dense_times);
    const Time sparse =
        std::clamp(mean_without_outliers(time_sweeps(kSparseSweep)), dense, dense + dense / 2);
    choose_chunk(sparse);
    const ZoneRates rates = measure_zones();
    const std::uint64_t mean_rate = std::reduce(rates.begin(), rates.end()) / rates.size();
    const Time page(SBVS_ALIGN * Time(1s).count() / mean_rate);

    // The straight line through the two sweeps' times.
    const Time sweep = (sparse - dense) * kSparseSweep * kDenseSweep / (kDenseSweep - kSparseSweep);
    return {.access = std::max(to_figure(dense - sweep / kDenseSweep - page), 1us),
            .bytes_per_second = std::ranges::min(rates),
            .sweep = to_figure(sweep),
            .rotation = to_figure(measure_rotation(dense_times, page)),
            .zone_rates = rates};
}

}  // namespace

Calibration calibrate(std::uint64_t disk_size, const TimedRead& read, Effort effort) {
    return Calibrator(disk_size, read, effort == Effort::kFull ? kFullPlan : kShortPlan).run();
}

}  // namespace sbvs::catalog
