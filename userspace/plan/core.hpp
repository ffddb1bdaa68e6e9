// SPDX-License-Identifier: GPL-2.0
// The module's decisions and the drives' mechanics, for C++.
#pragma once

extern "C" {
#include "kmod/core/gauge.h"
#include "kmod/core/policy.h"
#include "kmod/core/sweep.h"
#include "plan/mechanics.h"
}
