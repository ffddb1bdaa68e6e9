// SPDX-License-Identifier: GPL-2.0
// Finds the folder in which this machine remembers settings.
#pragma once

#include <cstdlib>

namespace sbvs::ops {

// Null unless the environment chooses one.
inline const char* chosen_state_folder() {
    return secure_getenv("SBVS_STATE_DIRECTORY");
}

inline const char* state_folder() {
    const char* chosen = chosen_state_folder();
    return chosen != nullptr ? chosen : "/var/lib/sbvs";
}

}  // namespace sbvs::ops
