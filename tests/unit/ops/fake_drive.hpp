// SPDX-License-Identifier: GPL-2.0
// A drive that answers the ATA, SCSI and NVMe commands about error recovery, and fails the test if
// it gets any other.
#pragma once

#include "ops/machine/passthrough.hpp"

namespace sbvs::ops::test {

struct FakeDrive {
    enum class Bridge { kDescriptorSense, kFixedSense, kEchoes, kSilent };

    unsigned limit_ms = 0;
    bool has_limit = true;
    unsigned shortest_ms = 100;
    Bridge bridge = Bridge::kDescriptorSense;  // how ATA registers come back
    bool unit_attention = false;               // for the next command
    int changes = 0;
};

std::unique_ptr<Passthrough> open_fake_drive(FakeDrive& drive);

}  // namespace sbvs::ops::test
