// SPDX-License-Identifier: GPL-2.0
// Finds out whether disks slow each other down, by reading from all of them at once.
#pragma once

#include <span>

#include "catalog/disk/calibration.hpp"

namespace sbvs::catalog {

struct TimedDisk {
    std::uint64_t size = 0;
    TimedRead read;  // called from a thread of its own
    Calibration calibration;
};

// Lowers each disk's rates to what it keeps up while all are reading. `while_waiting` is called
// every few milliseconds, and may throw to give up.
void calibrate_together(std::span<TimedDisk> disks, Effort effort,
                        const std::function<void()>& while_waiting);

}  // namespace sbvs::catalog
