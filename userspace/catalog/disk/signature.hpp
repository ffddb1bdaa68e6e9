// SPDX-License-Identifier: GPL-2.0
// Finds and erases other software's signatures on a disk, with libblkid.
#pragma once

#include <optional>
#include <string>

namespace sbvs::catalog {

// The disk is open for direct I/O, and `path` is for messages.
std::optional<std::string> find_signature(int fd, const std::string& path);
void wipe_signatures(int fd, const std::string& path);

}  // namespace sbvs::catalog
