// SPDX-License-Identifier: GPL-2.0
// Draws a plan's curves as SVG.
#pragma once

#include "plan/plan.hpp"

namespace sbvs::plan {

// An SVG picture of streams, cost, memory and start delay against the cycle: a curve for each
// layout, with the best option's kind of block.
std::string draw_curves(const Plan& plan, std::string_view caption);

}  // namespace sbvs::plan
