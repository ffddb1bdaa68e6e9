// SPDX-License-Identifier: GPL-2.0
// Describes the hardware and the settings for a proof's report. Private to this library.
#pragma once

#include "ops/doctor.hpp"

namespace sbvs::ops {

decltype(Proof::setup) describe_setup(const Context& context, const kernel::Array& array,
                                      std::span<const kernel::Title> titles);

}  // namespace sbvs::ops
