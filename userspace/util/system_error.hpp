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
    SystemError(int code, const std::string& message) : Error("{}", message), code_(code) {}

    int code() const { return code_; }

private:
    int code_;
};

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
