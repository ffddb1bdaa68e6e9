// SPDX-License-Identifier: GPL-2.0
// The module's decisions and the drives' mechanics, for C++.
#pragma once

extern "C" {
#include "kmod/core/admission/correction.h"
#include "kmod/core/cycle/balance.h"
#include "kmod/core/cycle/feed.h"
#include "kmod/core/cycle/sweep.h"
#include "kmod/core/policy/policy.h"
#include "plan/mechanics.h"
}
