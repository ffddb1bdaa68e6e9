// SPDX-License-Identifier: GPL-2.0
// Each figure is a median, so that a disk waking up or a busy CPU does not decide it.
#include "catalog/calibration.hpp"

#include <algorithm>
#include <random>
#include <vector>

#include "catalog/extent.hpp"

namespace sbvs::catalog {
namespace {

using namespace std::chrono_literals;
using Time = std::chrono::nanoseconds;

constexpr std::size_t kFewestSamples = 5;
constexpr std::size_t kMostAccessSamples = 31;
constexpr Time kAccessTimeLimit = 400ms;
constexpr std::uint64_t kSmallestChunk = 64 << 10;
// Long enough to span the ticks of a throttled disk, short enough for a slow one.
constexpr Time kChunkTime = 50ms;

Time median(std::vector<Time> times) {
    std::ranges::sort(times);
    return std::max(times[times.size() / 2], 1ns);
}

Time measure_access(std::uint64_t disk_size, const TimedRead& read) {
    // New places each time, so that a second calibration does not time the disk's cache.
    std::mt19937_64 random(std::random_device{}());
    std::vector<Time> times;
    Time spent{};
    while (times.size() < kFewestSamples ||
           (times.size() < kMostAccessSamples && spent < kAccessTimeLimit)) {
        times.push_back(read(align_down(random() % align_down(disk_size)), SBVS_ALIGN));
        spent += times.back();
    }
    return median(times);
}

// Read where no zone is measured, which would otherwise be in the disk's cache.
std::uint64_t choose_chunk(std::uint64_t disk_size, Time access, const TimedRead& read) {
    std::uint64_t offset = align_down(disk_size / 4);
    std::uint64_t chunk = kSmallestChunk;
    for (; chunk < kLargestCalibrationRead; offset += 2 * chunk, chunk *= 2) {
        if (read(offset, chunk) >= kChunkTime + access &&
            read(offset + chunk, chunk) >= kChunkTime + access) {
            break;
        }
    }
    return chunk;
}

// The first read only moves the head.
Time measure_chunk(std::uint64_t offset, std::uint64_t chunk, const TimedRead& read) {
    read(offset, chunk);
    std::vector<Time> times;
    for (std::size_t i = 1; i <= kFewestSamples; ++i) {
        times.push_back(read(offset + i * chunk, chunk));
    }
    return median(times);
}

}  // namespace

Calibration calibrate(std::uint64_t disk_size, const TimedRead& read) {
    const Time access = measure_access(disk_size, read);
    const std::uint64_t chunk = choose_chunk(disk_size, access, read);
    const std::uint64_t last_zone = align_down(disk_size) - (kFewestSamples + 1) * chunk;
    Time slowest{};
    for (const std::uint64_t zone : {std::uint64_t{0}, align_down(last_zone / 2), last_zone}) {
        slowest = std::max(slowest, measure_chunk(zone, chunk, read));
    }
    const std::uint64_t rate = chunk * Time(1s).count() / slowest.count();
    return {.access = std::min(std::chrono::ceil<std::chrono::microseconds>(access), kMaxAccess),
            .bytes_per_second = std::clamp(rate, kMinBytesPerSecond, kMaxBytesPerSecond)};
}

}  // namespace sbvs::catalog
