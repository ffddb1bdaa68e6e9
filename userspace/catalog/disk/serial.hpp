// SPDX-License-Identifier: GPL-2.0
// Finds the serial number that is printed on a drive.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>

namespace sbvs::catalog {

constexpr std::size_t kMaxSerialSize = 128;

// Printable, and empty if the device has none. A partition has its drive's, followed by "-part" and
// its number. The drive itself is not asked, so a hung one holds nothing up.
std::string read_serial(dev_t device, const std::filesystem::path& sysfs = "/sys");

}  // namespace sbvs::catalog
