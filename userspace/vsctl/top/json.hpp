// SPDX-License-Identifier: GPL-2.0
// `vsctl top --json`.
#pragma once

#include "vsctl/top/sample.hpp"

namespace sbvs::vsctl::top {

// What the screen shows. A figure that another query has too has the same key there.
std::string to_json(const Sample& sample);

}  // namespace sbvs::vsctl::top
