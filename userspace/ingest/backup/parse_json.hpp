// SPDX-License-Identifier: GPL-2.0
// Parses a backup's backup.json and title.json files.
#pragma once

#include <string_view>

#include "ingest/job/backup.hpp"

namespace sbvs::ingest {

// These throw Damaged, or Unsupported for the files of a later release.
Manifest parse_manifest(std::string_view text);
SavedTitle parse_saved_title(std::string_view text);

}  // namespace sbvs::ingest
