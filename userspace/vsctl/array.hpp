// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "catalog/block_device.hpp"
#include "catalog/index.hpp"
#include "kernel/control.hpp"
#include "vsctl/command.hpp"

namespace sbvs::vsctl {

Command array_create_command();
Command array_start_command();
Command array_status_command();
Command array_calibrate_command();

// Hands the members, given in order, to the module and publishes the titles. Returns the array's
// size in words.
std::string start_array(kernel::Control& control, const catalog::Index& index,
                        const std::vector<dev_t>& members);

// One at a time, with progress.
std::vector<catalog::Calibration> measure_disks(const std::vector<catalog::BlockDevice>& devices);

// `advice` follows the refusal if the array is in use.
void stop_array(kernel::Control& control, const kernel::Array& array, bool force,
                std::string_view advice);

}  // namespace sbvs::vsctl
