// SPDX-License-Identifier: GPL-2.0
// Reads and sets how long a drive may try to read a bad sector before it reports the error.
#pragma once

#include <chrono>

#include "ops/machine/drives.hpp"
#include "ops/machine/passthrough.hpp"

namespace sbvs::ops {

// What drives that are made for RAID come with. Many take nothing shorter.
constexpr std::chrono::milliseconds kUsualRecoveryLimit{7000};

struct RecoveryLimit {
    std::chrono::milliseconds time{};  // zero if there is none
    bool changeable = false;

    bool operator==(const RecoveryLimit&) const = default;
};

// Throws Error if the drive cannot be asked, or gives an answer that makes no sense.
RecoveryLimit read_recovery_limit(Passthrough& drive, CommandSet commands);

// For a drive whose limit is changeable. It lasts until the power goes. False if it is refused.
bool set_recovery_limit(Passthrough& drive, CommandSet commands, std::chrono::milliseconds time);

}  // namespace sbvs::ops
