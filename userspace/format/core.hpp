// SPDX-License-Identifier: GPL-2.0
// Makes the module's own handling of blocks and maps (kmod/core) callable from C++.
#pragma once

extern "C" {
#include "kmod/core/cycle/shed.h"
#include "kmod/core/format/guard.h"
#include "kmod/core/format/slice_table.h"
#include "kmod/core/playout/thinning.h"
#include "kmod/core/playout/timeline.h"
}
