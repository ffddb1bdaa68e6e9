// SPDX-License-Identifier: GPL-2.0
// Backs up and restores the settings of an array, and of its server. Private to this library.
#pragma once

#include "ops/backup.hpp"
#include "ops/backup/folder.hpp"

namespace sbvs::ops {

// It lists no files.
ingest::Manifest manifest_of(const kernel::Array& array, const catalog::Index& index);
// Returns the files that it saved.
std::vector<ingest::SavedSetting> save_server_settings(const Context& context,
                                                       const Backup& request,
                                                       const BackupFolder& backup);

// Whatever does not fit, or is not replaced, is a warning.
void restore_array_settings(const Context& context, const Restore& request,
                            const kernel::Array& array, const catalog::Index& index,
                            const ingest::Manifest& manifest);
void restore_server_settings(const Context& context, const Restore& request,
                             const BackupFolder& backup, const ingest::Manifest& manifest);

}  // namespace sbvs::ops
