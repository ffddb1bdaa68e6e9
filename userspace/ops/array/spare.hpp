// SPDX-License-Identifier: GPL-2.0
// Finds an array's spares. Private to this library.
#pragma once

#include "ops/array.hpp"

namespace sbvs::ops {

// In the catalog's order.
std::vector<SpareReport> locate_spares(const Context& context, const catalog::Index& index);

}  // namespace sbvs::ops
