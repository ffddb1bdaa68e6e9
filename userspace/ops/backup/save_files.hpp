// SPDX-License-Identifier: GPL-2.0
// Writes the files of one title's folder in a backup. Private to this library.
#pragma once

#include <filesystem>

#include "catalog/index/catalog.hpp"
#include "ingest/job/backup.hpp"
#include "ops/context.hpp"

namespace sbvs::ops {

// Both add their files to `saved`. The tracks' blocks are verified.
void save_tracks(const Context& context, const catalog::Catalog& catalog,
                 const std::filesystem::path& folder, ingest::SavedTitle& saved);
// Those of `old` that are the same stay, and the others are not overwritten, so that the folder
// agrees with its title.json until that is replaced. Returns how many bytes it wrote.
std::uint64_t save_extras(const std::filesystem::path& folder, ingest::SavedTitle& saved,
                          const std::map<std::string, ingest::SavedFile>& old);

}  // namespace sbvs::ops
