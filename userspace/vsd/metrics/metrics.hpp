// SPDX-License-Identifier: GPL-2.0
// Formats the module's figures and vsd's own as Prometheus metrics.
#pragma once

#include <string>

#include "kernel/snapshot.hpp"
#include "vsd/activity.hpp"

namespace sbvs::vsd {

// Documentation/reference/metrics.md lists them. Dashboards rely on the names, so never rename one.
std::string format_metrics(const kernel::Snapshot& snapshot, const Activity& activity);

}  // namespace sbvs::vsd
