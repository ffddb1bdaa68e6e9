// SPDX-License-Identifier: GPL-2.0
// Times some reads to learn what a disk's reads cost.
// Documentation/concepts/calibration.md has the method.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>

#include "uapi/sbvs_format.h"

namespace sbvs::catalog {

// What the module accepts.
constexpr std::chrono::microseconds kMaxAccess{1'000'000};
constexpr std::uint64_t kMinBytesPerSecond = 64 << 10;
constexpr std::uint64_t kMaxBytesPerSecond = 1'000'000'000'000;

constexpr std::uint64_t kLargestCalibrationRead = 1 << 20;

// Bytes a second in equal parts of a disk, from its start. Zero where unknown.
using ZoneRates = std::array<std::uint64_t, SBVS_NR_ZONES>;

// A sorted sweep of n reads takes `sweep`, n times `access`, and each read at its zone's rate.
struct Calibration {
    std::chrono::microseconds access{};
    std::uint64_t bytes_per_second = 0;  // in the slowest zone
    std::chrono::microseconds sweep{};
    std::chrono::microseconds rotation{};  // zero if it does not turn
    ZoneRates zone_rates{};

    bool operator==(const Calibration&) const = default;
};

enum class Effort { kShort, kFull };

// Gives no time if other work on the disk came between this read and the one before it.
using TimedRead = std::function<std::optional<std::chrono::nanoseconds>(std::uint64_t offset,
                                                                        std::uint64_t size)>;

// The disk has at least 8 MiB.
Calibration calibrate(std::uint64_t disk_size, const TimedRead& read,
                      Effort effort = Effort::kShort);

}  // namespace sbvs::catalog
