// SPDX-License-Identifier: GPL-2.0
// The module's own checks and decisions, for C++.
#pragma once

extern "C" {
#include "kmod/core/gauge.h"
#include "kmod/core/guard.h"
#include "kmod/core/shed.h"
#include "kmod/core/sweep.h"
#include "kmod/core/table.h"
#include "kmod/core/thin.h"
#include "kmod/core/timeline.h"
}
