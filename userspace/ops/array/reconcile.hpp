// SPDX-License-Identifier: GPL-2.0
// Brings the module's titles into line with a catalog. Private to this library.
//
// Titles are matched by their stamps, so a rename or a replacement ends no stream, whether the
// command that committed it finishes it or a later one does.
#pragma once

#include "ops/array/running_array.hpp"

namespace sbvs::ops {

// Whether the two below would find nothing to do.
bool is_reconciled(const Context& context, const catalog::Index& index);

// These need the catalog locked.
void reconcile_titles(const Context& context, RunningArray& array, const catalog::Catalog& catalog);
// Frees the replaced titles whose last stream has ended.
void collect_retired(RunningArray& array, catalog::Catalog& catalog);

}  // namespace sbvs::ops
