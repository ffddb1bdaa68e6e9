// SPDX-License-Identifier: GPL-2.0
// Defines the errors that the libraries throw.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace sbvs {

// What a program needs to choose an exit status or a reply, without reading the message.
enum class ErrorKind {
    kUsage,        // the request contradicts itself, or does not say which one it means
    kBadInput,     // a value, a file or a disk that was given cannot be used
    kNotFound,     // there is no such array, title, stream or device
    kConflict,     // the state of the server rules it out; for example, the name is taken
    kBusy,         // it is in use
    kRefused,      // admission has no room
    kFull,         // there is no space
    kDamaged,      // stored data cannot be read, or makes no sense
    kUnsupported,  // it needs another release, or another build of a library
    kDenied,       // the caller lacks permission
    kUnavailable,  // the module, a route or a resource is absent for now
    kCancelled,    // a stop was requested
    kFailed,       // anything else, such as an I/O error
};

// A failure whose message is for the user: what failed, why, and what to do.
class Error : public std::runtime_error {
public:
    template <typename... Args>
    Error(ErrorKind kind, fmt::format_string<Args...> format, Args&&... args)
        : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)), kind_(kind) {}

    ErrorKind kind() const { return kind_; }

private:
    ErrorKind kind_;
};

// A SystemError can be of any kind too, so callers should test kind() rather than catch these.
template <ErrorKind Kind>
class ErrorOfKind : public Error {
public:
    template <typename... Args>
    explicit ErrorOfKind(fmt::format_string<Args...> format, Args&&... args)
        : Error(Kind, format, std::forward<Args>(args)...) {}
};

using UsageError = ErrorOfKind<ErrorKind::kUsage>;
using BadInput = ErrorOfKind<ErrorKind::kBadInput>;
using NotFound = ErrorOfKind<ErrorKind::kNotFound>;
using Conflict = ErrorOfKind<ErrorKind::kConflict>;
using Busy = ErrorOfKind<ErrorKind::kBusy>;
using Full = ErrorOfKind<ErrorKind::kFull>;
using Damaged = ErrorOfKind<ErrorKind::kDamaged>;
using Unsupported = ErrorOfKind<ErrorKind::kUnsupported>;
using Unavailable = ErrorOfKind<ErrorKind::kUnavailable>;
using Cancelled = ErrorOfKind<ErrorKind::kCancelled>;
using Failed = ErrorOfKind<ErrorKind::kFailed>;

}  // namespace sbvs
