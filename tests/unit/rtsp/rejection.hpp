// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "rtsp/status.hpp"

// The status with which `action` rejects its input, or `ok`.
sbvs::rtsp::Status rejection_of(const auto& action) {
    try {
        action();
        return sbvs::rtsp::Status::ok;
    } catch (const sbvs::rtsp::Rejection& rejection) {
        return rejection.status();
    }
}
