// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdlib>

namespace sbvs::fuzz {

inline void require(bool holds) {
    if (!holds) {
        std::abort();
    }
}

}  // namespace sbvs::fuzz
