// SPDX-License-Identifier: GPL-2.0
// Says what cannot be found of a title. Private to this library.
#pragma once

#include "ops/title.hpp"

namespace sbvs::ops {

[[noreturn]] void throw_no_title(const std::string& name);
// Says that no copy of it is good.
std::string lost_extra(const std::string& title, catalog::Extra extra);

}  // namespace sbvs::ops
