// SPDX-License-Identifier: GPL-2.0
// Finds titles by name. Private to this library.
#pragma once

#include "ops/title.hpp"

namespace sbvs::ops {

[[noreturn]] void throw_no_title(const std::string& name);

}  // namespace sbvs::ops
