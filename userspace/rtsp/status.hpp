// SPDX-License-Identifier: GPL-2.0
// Defines RTSP's status codes, and the exception that carries one.
#pragma once

#include <string_view>
#include <utility>

#include "util/error.hpp"

namespace sbvs::rtsp {

// RFC 2326, 7.1.1. A response from another server may hold a code that is not named here.
enum class Status {
    kOk = 200,
    kBadRequest = 400,
    kUnauthorized = 401,
    kForbidden = 403,
    kNotFound = 404,
    kRequestTimeout = 408,
    kBodyTooLarge = 413,
    kParameterNotUnderstood = 451,
    kNotEnoughBandwidth = 453,
    kSessionNotFound = 454,
    kNotValidInThisState = 455,
    kHeaderNotValid = 456,
    kInvalidRange = 457,
    kParameterIsReadOnly = 458,
    kUnsupportedTransport = 461,
    kInternalError = 500,
    kNotImplemented = 501,
    kUnavailable = 503,
    kVersionNotSupported = 505,
    kOptionNotSupported = 551,
};

std::string_view reason_phrase(Status status);

// Why a message cannot be accepted, and the status that a server answers it with.
class Rejection : public Error {
public:
    template <typename... Args>
    Rejection(Status status, fmt::format_string<Args...> format, Args&&... args)
        : Error(ErrorKind::kBadInput, format, std::forward<Args>(args)...), status_(status) {}

    Status status() const { return status_; }

private:
    Status status_;
};

}  // namespace sbvs::rtsp
