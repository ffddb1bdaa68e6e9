// SPDX-License-Identifier: GPL-2.0
#include "kernel/error.hpp"

#include "util/text.hpp"

namespace sbvs::kernel {

void throw_failure(int code, std::string_view why) {
    std::string message = why.empty() ? errno_text(code) : printable(why);
    if (code == ENOSPC) {
        throw Refused(message);
    }
    if (code == EPERM && why.find("root") == std::string_view::npos) {
        message += "; run the command as root, with sudo";
    } else if (why.empty() && (code == ENOTTY || code == EOPNOTSUPP)) {
        message += "; the loaded module may be of another release (see /sys/module/sbvs/version)";
    }
    throw SystemError(code, message);
}

void throw_module_absent() {
    throw SystemError(ENODEV,
                      "the sbvs module is not loaded; run 'sudo modprobe sbvs', or "
                      "'sudo insmod build/sbvs.ko' in the source tree");
}

}  // namespace sbvs::kernel
