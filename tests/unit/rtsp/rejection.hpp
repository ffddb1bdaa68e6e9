// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "rtsp/status.hpp"

// The status with which `action` rejects its input, or kOk.
sbvs::rtsp::Status rejection_of(const auto& action) {
    try {
        action();
        return sbvs::rtsp::Status::kOk;
    } catch (const sbvs::rtsp::Rejection& rejection) {
        return rejection.status();
    }
}
