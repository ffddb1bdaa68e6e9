// SPDX-License-Identifier: GPL-2.0
// What "vsctl top" says of a sample.
#pragma once

#include "vsctl/top/sample.hpp"
#include "vsctl/top/table.hpp"

namespace sbvs::vsctl::top {

std::vector<Line> summary_of(const Sample& sample);

// Disks, links, rings and streams, of which any may be empty. They refer to `sample`.
std::vector<Panel> panels_of(const Sample& sample);

}  // namespace sbvs::vsctl::top
