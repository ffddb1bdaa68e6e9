// SPDX-License-Identifier: GPL-2.0
// Turns a failed system call into an exception that keeps its errno.
#pragma once

#include <cerrno>
#include <string>
#include <system_error>

#include "util/error.hpp"

namespace sbvs {

// A failure that came with an errno.
class SystemError : public Error {
public:
    SystemError(int code, const std::string& message) : SystemError(kind_of(code), code, message) {}

    int code() const { return code_; }

protected:
    SystemError(ErrorKind kind, int code, const std::string& message)
        : Error(kind, "{}", message), code_(code) {}

private:
    static constexpr ErrorKind kind_of(int code) {
        switch (code) {
            case ENOTUNIQ:
            case EINVAL:
            case ERANGE:
                return ErrorKind::kBadInput;
            case ENOENT:
                return ErrorKind::kNotFound;
            case EEXIST:
                return ErrorKind::kConflict;
            case EBUSY:
                return ErrorKind::kBusy;
            case ENOSPC:
            case EDQUOT:
                return ErrorKind::kFull;
            case EBADMSG:
                return ErrorKind::kDamaged;
            case EOPNOTSUPP:
            case ENOTTY:
                return ErrorKind::kUnsupported;
            case EPERM:
            case EACCES:
                return ErrorKind::kDenied;
            case ENODEV:
            case ENETDOWN:
            case EAGAIN:
            case ENOMEM:
            case ENOBUFS:
            case EMFILE:
            case ENFILE:
                return ErrorKind::kUnavailable;
            default:
                return ErrorKind::kFailed;
        }
    }

    int code_;
};

// Makes the call. Returns false if it fails with ENOENT, which is then no error.
bool unless_absent(const auto& call) {
    try {
        call();
        return true;
    } catch (const SystemError& error) {
        if (error.code() != ENOENT) {
            throw;
        }
        return false;
    }
}

inline std::string errno_text(int code) {
    return std::generic_category().message(code);
}

// Throws the message, followed by what errno says.
template <typename... Args>
[[noreturn]] void throw_errno(fmt::format_string<Args...> format, Args&&... args) {
    const int code = errno;
    throw SystemError(code,
                      fmt::format(format, std::forward<Args>(args)...) + ": " + errno_text(code));
}

}  // namespace sbvs
