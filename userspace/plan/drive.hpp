// SPDX-License-Identifier: GPL-2.0
// Drives as people describe them.
#pragma once

#include <string>
#include <string_view>

#include "plan/core.hpp"

namespace sbvs::plan {

// A profile's name, figures from a data sheet, or a name and the figures that differ from it:
// "hdd7200,rpm=10000,seek=4ms". Throws Error.
sbvs_drive_profile parse_drive(std::string_view text);

sbvs_drive_profile usual_drive();

// "fireball, elite9, ...".
std::string drive_names();

// What the module would learn by timing reads on such a drive.
sbvs_disk_model measure_drive(const sbvs_drive_profile& profile);

}  // namespace sbvs::plan
