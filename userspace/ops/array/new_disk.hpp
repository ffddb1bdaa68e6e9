// SPDX-License-Identifier: GPL-2.0
// Names a new array, and examines and times a disk before it joins one. Private to this library.
#pragma once

#include "catalog/index/index.hpp"
#include "catalog/index/label.hpp"
#include "ops/context.hpp"

namespace sbvs::ops {

// Checks the name, or makes one up.
std::string choose_array_name(const std::optional<std::string>& name, const Uuid& uuid);

std::optional<catalog::Label> label_of(const catalog::BlockDevice& device);

// Throws if the disk holds anything that a user may want.
void check_blank(const catalog::BlockDevice& device);
// The same, but it passes what that array has no more use for: a spare, a former member, an
// unfinished replacement, and the member that the disk is to replace.
void check_disposable(const catalog::BlockDevice& device, const catalog::Index& index,
                      std::optional<std::size_t> member = {});

// One at a time, and then all together.
std::vector<catalog::Calibration> measure_disks(const Context& context,
                                                const catalog::BlockDevices& devices);

kernel::DiskSpec disk_spec(dev_t device, const catalog::Calibration& calibration);

}  // namespace sbvs::ops
