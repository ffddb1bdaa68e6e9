// SPDX-License-Identifier: GPL-2.0
// The options that `title add` and `title import` share.
#pragma once

#include "ops/title.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

// The command's own must include --replace.
std::vector<Option> with_load_options(std::vector<Option> own);
// Without a name or a path.
ops::AddTitle parse_load_options(const Arguments& arguments);

}  // namespace sbvs::vsctl
