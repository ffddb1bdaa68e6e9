// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/calibration.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <thread>
#include <vector>

#include "catalog/disk/shared_bus.hpp"

extern "C" {
#include "plan/mechanics.h"
}

namespace sbvs::catalog {
namespace {

using namespace std::chrono_literals;

// A disk whose end is half as fast as its start.
struct Model {
    std::uint64_t size = 1ULL << 40;
    std::chrono::nanoseconds seek = 12ms;
    double outer_rate = 200e6;
    int stall_every = 0;

    std::uint64_t head = 0;
    int reads = 0;
    std::chrono::nanoseconds spent{};

    Calibration measure() {
        return calibrate(size, [this](std::uint64_t offset, std::uint64_t length) {
            EXPECT_EQ((offset | length) % 4096, 0U);
            EXPECT_LE(offset + length, size);
            EXPECT_LE(length, kLargestCalibrationRead);
            const double rate = outer_rate * (1 - 0.5 * offset / size);
            auto time = std::chrono::nanoseconds(static_cast<std::int64_t>(length * 1e9 / rate));
            time += offset == head ? 0ms : seek;
            time += stall_every > 0 && reads++ % stall_every == 0 ? 2s : 0s;
            head = offset + length;
            spent += time;
            return time;
        });
    }
};

TEST(Calibration, FindsTheSeekAndTheSlowestZoneInTwoSeconds) {
    Model disk;
    const Calibration found = disk.measure();
    EXPECT_NEAR(found.access.count(), 12'000, 100);
    EXPECT_NEAR(found.bytes_per_second, 100e6, 1e6);
    EXPECT_EQ(found.rotation, 0us);
    EXPECT_LT(disk.spent, 2s);
}

TEST(Calibration, IgnoresOccasionalStalls) {
    for (const int every : {3, 4, 7}) {
        const Calibration found = Model{.stall_every = every}.measure();
        EXPECT_NEAR(found.access.count(), 12'000, 100) << every;
        EXPECT_NEAR(found.bytes_per_second, 100e6, 1e6) << every;
    }
}

TEST(Calibration, IsShortOnASlowDiskToo) {
    Model disk{.outer_rate = 2e6};
    EXPECT_NEAR(disk.measure().bytes_per_second, 1e6, 1e4);
    EXPECT_LT(disk.spent, 5s);
}

TEST(Calibration, KeepsToWhatTheModuleAccepts) {
    const std::uint64_t smallest = (8 << 20) + 512;
    const Calibration slowest = Model{smallest, 5s, 1e3}.measure();
    EXPECT_EQ(slowest.access, kMaxAccess);
    EXPECT_LE(slowest.sweep, kMaxAccess);
    EXPECT_EQ(std::ranges::max(slowest.zone_rates), kMinBytesPerSecond);
    const Calibration fastest = Model{smallest, 0s, 1e18}.measure();
    EXPECT_EQ(fastest.access, 1us);
    EXPECT_EQ(fastest.bytes_per_second, kMaxBytesPerSecond);
}

// As null_blk does it: so many bytes each tick, and no time otherwise.
TEST(Calibration, AveragesOverAThrottlesBursts) {
    constexpr std::chrono::nanoseconds kTick = 20ms;
    for (const std::uint64_t rate : {1 << 20, 4 << 20, 30 << 20, 100 << 20}) {
        const std::uint64_t allowance = rate * kTick / 1s;
        std::uint64_t used = 0;
        const auto read = [&](std::uint64_t, std::uint64_t length) {
            const auto ticks = static_cast<std::int64_t>((used + length) / allowance);
            used = (used + length) % allowance;
            return ticks * kTick + 10us;
        };
        const Calibration found = calibrate(1ULL << 30, read, Effort::kFull);
        EXPECT_NEAR(1.0 * found.zone_rates[8] / rate, 1, 0.15) << rate;
        EXPECT_LT(found.access, 100us) << rate;
        EXPECT_EQ(found.rotation, 0us) << rate;
    }
}

class CalibrationOfDrive : public testing::TestWithParam<const char*> {
protected:
    void SetUp() override { sbvs_drive_init(&drive, &profile, profile.sectors, 0); }

    std::chrono::nanoseconds read(std::uint64_t offset, std::uint64_t length) {
        const std::uint64_t start_ns = now_ns;
        now_ns = sbvs_drive_serve(&drive, now_ns, offset / 512, length / 512);
        return std::chrono::nanoseconds(now_ns - start_ns);
    }

    Calibration measure() {
        const auto timed = [this](auto offset, auto length) { return read(offset, length); };
        return calibrate(size, timed, Effort::kFull);
    }

    const sbvs_drive_profile& profile = *sbvs_drive_profile_find(GetParam());
    std::uint64_t size = profile.sectors * 512;
    sbvs_drive drive{};
    std::uint64_t now_ns = 0;
};

TEST_P(CalibrationOfDrive, FindsItsRotationAndZones) {
    const Calibration found = measure();
    EXPECT_NEAR(found.rotation.count(), profile.rotation_ns / 1e3, profile.rotation_ns / 2e4);
    for (std::size_t zone = 0; zone < SBVS_NR_ZONES; ++zone) {
        const std::uint64_t middle = profile.sectors * (2 * zone + 1) / SBVS_NR_ZONES / 2;
        EXPECT_NEAR(1.0 * found.zone_rates.at(zone) / sbvs_drive_rate(&drive, middle), 1, 0.1);
    }
}

TEST_P(CalibrationOfDrive, PredictsSweeps) {
    constexpr std::uint64_t kLength = 64 << 10;
    const Calibration found = measure();
    std::mt19937_64 random(std::random_device{}());
    std::chrono::duration<double> predicted{};
    std::chrono::duration<double> taken{};
    for (int sweep = 0; sweep < 50; ++sweep) {
        std::vector<std::uint64_t> places(40);
        std::ranges::generate(places, [&] { return random() % (size / kLength) * kLength; });
        std::ranges::sort(places);
        predicted += found.sweep;
        for (const std::uint64_t place : places) {
            const std::uint64_t rate = found.zone_rates.at(place * SBVS_NR_ZONES / size);
            predicted += found.access + 1.0s * kLength / rate;
            taken += read(place, kLength);
        }
    }
    EXPECT_NEAR(predicted / taken, 1, 0.07);
}

TEST_P(CalibrationOfDrive, FindsTheSameBetweenTheReadsOfStreams) {
    const Calibration idle = measure();
    std::mt19937_64 random(1);
    const auto disturbed = [&](auto offset, auto length) {
        EXPECT_LE(offset + length, size);
        const bool alone = random() % 4 > 0;
        if (!alone) {
            read(random() % (size >> 20) << 20, 64 << 10);
        }
        const auto time = read(offset, length);
        return alone ? std::optional(time) : std::nullopt;
    };
    const Calibration busy = calibrate(size, disturbed, Effort::kFull);
    const auto sweep_of = [](const Calibration& found) { return found.sweep + 40 * found.access; };
    EXPECT_NEAR(1.0 * sweep_of(busy) / sweep_of(idle), 1, 0.1);
    EXPECT_NEAR(1.0 * busy.bytes_per_second / idle.bytes_per_second, 1, 0.1);
    EXPECT_NEAR(busy.rotation.count(), idle.rotation.count(), profile.rotation_ns / 1e4);
}

INSTANTIATE_TEST_SUITE_P(Profiles, CalibrationOfDrive,
                         testing::Values("fireball", "elite9", "hp-c3325", "hdd7200", "ssd"));

// Disks read together from threads of their own.
TimedDisk disk_reading_at(double shared_rate, double own_rate = 200e6) {
    ZoneRates zones{};
    zones.fill(200'000'000);
    zones.back() = 100'000'000;
    return {1ULL << 50,
            [=, caller = std::this_thread::get_id()](std::uint64_t, std::uint64_t length) {
                const double rate = std::this_thread::get_id() == caller ? own_rate : shared_rate;
                return std::chrono::nanoseconds(std::llround(length * 1e9 / rate));
            },
            {8ms, zones.back(), {}, {}, zones}};
}

TEST(CalibrationTogether, LowersOnlyTheRatesThatADiskCannotKeepUp) {
    std::vector disks{disk_reading_at(190e6), disk_reading_at(150e6), disk_reading_at(60e6)};
    const Calibration alone = disks[0].calibration;
    calibrate_together(disks, Effort::kShort, [] {});
    EXPECT_EQ(disks[0].calibration, alone);
    EXPECT_NEAR(disks[1].calibration.zone_rates.front(), 150e6, 1e3);
    EXPECT_EQ(disks[1].calibration.bytes_per_second, alone.bytes_per_second);
    EXPECT_NEAR(disks[2].calibration.zone_rates.back(), 60e6, 1e3);
    EXPECT_NEAR(disks[2].calibration.bytes_per_second, 60e6, 1e3);
}

TEST(CalibrationTogether, DoesNotTakeTheCostOfARequestForASharedBus) {
    std::vector disks{disk_reading_at(150e6, 150e6), disk_reading_at(150e6, 150e6)};
    const Calibration alone = disks[0].calibration;
    calibrate_together(disks, Effort::kShort, [] {});
    EXPECT_EQ(disks[0].calibration, alone);
}

TEST(CalibrationTogether, EndsWhenADiskFailsOrTheCallerGivesUp) {
    std::vector disks{disk_reading_at(1e6), disk_reading_at(1e6)};
    disks[1].read = [](auto, auto) -> std::nullopt_t { throw std::runtime_error("dead"); };
    EXPECT_THROW(calibrate_together(disks, Effort::kShort, [] {}), std::runtime_error);
    disks[1].read = [](auto, auto) { return std::nullopt; };
    EXPECT_THROW(calibrate_together(disks, Effort::kShort, [] { throw std::range_error("stop"); }),
                 std::range_error);
}

}  // namespace
}  // namespace sbvs::catalog
