// SPDX-License-Identifier: GPL-2.0
// Examines and times a disk before it joins an array. Private to this library.
#pragma once

#include "catalog/index/label.hpp"
#include "ops/context.hpp"

namespace sbvs::ops {

std::optional<catalog::Label> label_of(const catalog::BlockDevice& device);

// Throws if the disk holds anything that a user may want.
void check_blank(const catalog::BlockDevice& device);

// One at a time, so that they do not slow each other.
std::vector<catalog::Calibration> measure_disks(const Context& context,
                                                const catalog::BlockDevices& devices,
                                                catalog::Effort effort = catalog::Effort::kShort);

kernel::DiskSpec disk_spec(dev_t device, const catalog::Calibration& calibration);

}  // namespace sbvs::ops
