// SPDX-License-Identifier: GPL-2.0
#include "catalog/calibration.hpp"

#include <gtest/gtest.h>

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

TEST(Calibration, FindsTheSeekAndTheSlowestZoneWithinASecond) {
    Model disk;
    const Calibration found = disk.measure();
    EXPECT_NEAR(found.access.count(), 12'000, 100);
    EXPECT_NEAR(found.bytes_per_second, 100e6, 1e6);
    EXPECT_LT(disk.spent, 1s);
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
    EXPECT_LT(disk.spent, 3s);
}

TEST(Calibration, KeepsToWhatTheModuleAccepts) {
    const std::uint64_t smallest = (8 << 20) + 512;
    EXPECT_EQ((Model{smallest, 5s, 1e3}.measure()), (Calibration{kMaxAccess, kMinBytesPerSecond}));
    EXPECT_EQ((Model{smallest, 0s, 1e18}.measure()), (Calibration{1us, kMaxBytesPerSecond}));
}

}  // namespace
}  // namespace sbvs::catalog
