// SPDX-License-Identifier: GPL-2.0
// Finds and erases other software's signatures on a disk, with libblkid.
#pragma once

#include <optional>
#include <string>

#include "catalog/disk/block_device.hpp"

namespace sbvs::catalog {

// Such as "a file system (ext4)".
std::optional<std::string> find_signature(const BlockDevice& device);

// Erases them all, so that nothing else claims the disk at the next boot.
void wipe_signatures(const BlockDevice& device);

}  // namespace sbvs::catalog
