// SPDX-License-Identifier: GPL-2.0
// The jobs that read a backup's files.
#pragma once

#include "ingest/job/backup.hpp"

namespace sbvs::ingest {

// Each error names its file.
Manifest read_manifest(const std::string& path);
SavedTitle read_saved_title(const std::string& path);
// Checks every file's checksum.
LoadResult restore_title(const RestoreOptions& options, Sink& sink);

}  // namespace sbvs::ingest
