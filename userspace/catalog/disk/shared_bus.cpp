// SPDX-License-Identifier: GPL-2.0
// Nothing is asked about controllers, expanders or hubs: whatever the disks share shows in their
// times. A disk's share is what it gets when no other is seeking, which is the least it can get.
#include "catalog/disk/shared_bus.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <future>
#include <vector>

#include "catalog/disk/extent.hpp"

namespace sbvs::catalog {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr Seconds kSharedReadTime = 25ms;
constexpr std::uint64_t kSmallestSharedRead = 64 << 10;
constexpr std::size_t kShortSamples = 12;
constexpr std::size_t kFullSamples = 64;
// Two timings of one disk differ by less than this.
constexpr double kNoticeableSlowdown = 1.15;
constexpr Seconds kShortestStall = 100ms;

struct Race {
    explicit Race(std::size_t disks) : unready(disks), unfinished(disks) {}

    std::atomic<std::size_t> unready;  // the disks that have not begun to read
    std::atomic<std::size_t> unfinished;
    std::atomic<bool> abandoned = false;
};

struct Sample {
    Seconds taken;
    Seconds alone;
};

Seconds time_alone(const TimedDisk& disk, std::uint64_t offset, std::uint64_t length) {
    const std::size_t zone = offset / (disk.size / SBVS_NR_ZONES + 1);
    const std::uint64_t rate =
        std::max(disk.calibration.zone_rates.at(zone), disk.calibration.bytes_per_second);
    return Seconds(static_cast<double>(length) / static_cast<double>(rate));
}

std::uint64_t read_length(const TimedDisk& disk) {
    const auto bytes = static_cast<std::uint64_t>(kSharedReadTime / time_alone(disk, 0, 1));
    return std::clamp(std::bit_ceil(bytes), kSmallestSharedRead, kLargestCalibrationRead);
}

// A disk that has its samples goes on reading, since the others' must be taken beside it.
std::vector<Sample> run_race(const TimedDisk& disk, std::size_t wanted, Race& race) {
    const std::uint64_t length = read_length(disk);
    std::vector<Sample> samples;
    disk.read(0, length);
    --race.unready;
    for (std::uint64_t offset = length; race.unfinished > 0 && !race.abandoned; offset += length) {
        offset = offset + length > align_down(disk.size) ? 0 : offset;
        const bool counts = race.unready == 0 && offset > 0 && samples.size() < wanted;
        if (const auto time = disk.read(offset, length); time && counts) {
            samples.push_back({*time, time_alone(disk, offset, length)});
            race.unfinished -= samples.size() == wanted ? 1 : 0;
        }
    }
    return samples;
}

Sample mean_without_stalls(std::vector<Sample> samples) {
    std::ranges::sort(samples, {}, &Sample::taken);
    const Seconds stall = 4 * samples[samples.size() / 2].taken + kShortestStall;
    std::erase_if(samples, [&](const Sample& sample) { return sample.taken > stall; });
    Sample mean{};
    for (const Sample& sample : samples) {
        mean = {mean.taken + sample.taken / samples.size(),
                mean.alone + sample.alone / samples.size()};
    }
    return mean;
}

void take_share(TimedDisk& disk, const std::vector<Sample>& samples) {
    const Sample shared = mean_without_stalls(samples);
    if (shared.taken <= shared.alone * kNoticeableSlowdown) {
        return;
    }
    // Its rates may come from longer reads, which hide more of what a request costs.
    Race solo(1);
    if (shared.taken <=
        mean_without_stalls(run_race(disk, samples.size(), solo)).taken * kNoticeableSlowdown) {
        return;
    }
    const auto bytes = static_cast<double>(read_length(disk));
    const std::uint64_t share =
        std::max(static_cast<std::uint64_t>(bytes / shared.taken.count()), kMinBytesPerSecond);
    for (std::uint64_t& rate : disk.calibration.zone_rates) {
        rate = std::min(rate, share);
    }
    disk.calibration.bytes_per_second = std::min(disk.calibration.bytes_per_second, share);
}

}  // namespace

void calibrate_together(std::span<TimedDisk> disks, Effort effort,
                        const std::function<void()>& while_waiting) {
    if (disks.size() < 2) {
        return;
    }
    const std::size_t wanted = effort == Effort::kFull ? kFullSamples : kShortSamples;
    Race race(disks.size());
    const auto or_abandon = [&](const auto& step) {
        try {
            return step();
        } catch (...) {
            race.abandoned = true;
            throw;
        }
    };
    std::vector<std::future<std::vector<Sample>>> runs;
    or_abandon([&] {
        for (const TimedDisk& disk : disks) {
            runs.push_back(std::async(std::launch::async, or_abandon,
                                      [&] { return run_race(disk, wanted, race); }));
        }
        for (const auto& run : runs) {
            while (run.wait_for(50ms) != std::future_status::ready) {
                while_waiting();
            }
        }
    });
    std::vector<std::vector<Sample>> samples(runs.size());
    std::ranges::transform(runs, samples.begin(), [](auto& run) { return run.get(); });
    for (std::size_t i = 0; i < disks.size(); ++i) {
        take_share(disks[i], samples[i]);
    }
}

}  // namespace sbvs::catalog
