// SPDX-License-Identifier: GPL-2.0
// What a disk's reads cost, learnt only by timing some.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>

namespace sbvs::catalog {

// What the module accepts.
constexpr std::chrono::microseconds kMaxAccess{1'000'000};
constexpr std::uint64_t kMinBytesPerSecond = 64 << 10;
constexpr std::uint64_t kMaxBytesPerSecond = 1'000'000'000'000;

constexpr std::uint64_t kLargestCalibrationRead = 1 << 20;

struct Calibration {
    std::chrono::microseconds access{};  // of a read at a random place, before its first byte
    std::uint64_t bytes_per_second = 0;  // in the slowest zone

    bool operator==(const Calibration&) const = default;
};

using TimedRead = std::function<std::chrono::nanoseconds(std::uint64_t offset, std::uint64_t size)>;

// The disk has at least 8 MiB.
Calibration calibrate(std::uint64_t disk_size, const TimedRead& read);

}  // namespace sbvs::catalog
