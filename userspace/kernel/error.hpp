// SPDX-License-Identifier: GPL-2.0
// Every failure of the module reaches callers as a SystemError, whose code() is the errno and
// whose message is the kernel's own sentence.
#pragma once

#include <string>
#include <string_view>

#include "util/system_error.hpp"

namespace sbvs::kernel {

// Admission refused. The message names the resource.
class Refused : public SystemError {
public:
    explicit Refused(const std::string& message)
        : SystemError(ErrorKind::kRefused, ENOSPC, message) {}
};

// `why` is the kernel's sentence, and may be empty.
[[noreturn]] void throw_failure(int code, std::string_view why);
[[noreturn]] void throw_netlink_failure(int code, std::string_view why);
[[noreturn]] void throw_module_absent();

}  // namespace sbvs::kernel
