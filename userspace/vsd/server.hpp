// SPDX-License-Identifier: GPL-2.0
// Serves RTSP until SIGINT or SIGTERM. One thread is enough for that, as no media passes through
// it.
#pragma once

#include "vsd/config.hpp"

namespace sbvs::vsd {

void serve(const Config& config);

}  // namespace sbvs::vsd
