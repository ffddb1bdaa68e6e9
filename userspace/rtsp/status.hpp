// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string_view>
#include <utility>

#include "util/error.hpp"

namespace sbvs::rtsp {

// RFC 2326, 7.1.1. A response from another server may hold a code that is not named here.
enum class Status {
    ok = 200,
    bad_request = 400,
    unauthorized = 401,
    forbidden = 403,
    not_found = 404,
    request_timeout = 408,
    body_too_large = 413,
    parameter_not_understood = 451,
    not_enough_bandwidth = 453,
    session_not_found = 454,
    not_valid_in_this_state = 455,
    header_not_valid = 456,
    invalid_range = 457,
    parameter_is_read_only = 458,
    unsupported_transport = 461,
    internal_error = 500,
    not_implemented = 501,
    unavailable = 503,
    version_not_supported = 505,
    option_not_supported = 551,
};

std::string_view reason_phrase(Status status);

// Why a message cannot be accepted, and the status that a server answers it with.
class Rejection : public Error {
public:
    template <typename... Args>
    Rejection(Status status, fmt::format_string<Args...> format, Args&&... args)
        : Error(format, std::forward<Args>(args)...), status_(status) {}

    Status status() const { return status_; }

private:
    Status status_;
};

}  // namespace sbvs::rtsp
