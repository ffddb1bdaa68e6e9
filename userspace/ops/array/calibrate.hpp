// SPDX-License-Identifier: GPL-2.0
// Private to this library.
#pragma once

#include "ops/context.hpp"

namespace sbvs::ops {

// For when a disk has joined, and may share a bus with the others. It only warns if it fails.
void calibrate_with_newcomer(const Context& context, const Uuid& array);

}  // namespace sbvs::ops
