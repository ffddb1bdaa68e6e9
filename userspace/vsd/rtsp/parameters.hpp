// SPDX-License-Identifier: GPL-2.0
// Implements GET_PARAMETER and SET_PARAMETER. Both throw rtsp::Rejection.
#pragma once

#include "kernel/types.hpp"
#include "rtsp/message.hpp"

namespace sbvs::vsd {

rtsp::Headers get_parameters(const rtsp::Headers& names, const kernel::Stream& stream);
kernel::StreamChange set_parameters(const rtsp::Headers& parameters);

}  // namespace sbvs::vsd
