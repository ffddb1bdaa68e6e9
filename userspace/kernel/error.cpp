// SPDX-License-Identifier: GPL-2.0
#include "kernel/error.hpp"

#include <sys/utsname.h>
#include <unistd.h>

#include <fstream>

#include "util/text.hpp"

namespace sbvs::kernel {
namespace {

// The usual cause is a new kernel that came without its headers.
bool modprobe_lacks_module() {
    utsname system{};
    uname(&system);
    std::ifstream index(fmt::format("/lib/modules/{}/modules.dep", system.release));
    for (std::string line; std::getline(index, line);) {
        if (line.find("/sbvs.ko") != std::string::npos) {
            return false;
        }
    }
    return index.eof();
}

std::string_view how_to_load() {
    if (modprobe_lacks_module()) {
        return ", nor installed for this kernel; run 'sudo apt install linux-headers-$(uname -r)', "
               "'sudo dkms autoinstall' and 'sudo systemctl restart sbvs'";
    }
    return access("/run/systemd/system", F_OK) == 0
               ? "; run 'sudo systemctl start sbvs', or for the module alone 'sudo modprobe sbvs'"
               : "; run 'sudo modprobe sbvs'";
}

}  // namespace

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

// Netlink itself refuses, with no sentence, a dump while the module unloads and any request after.
void throw_netlink_failure(int code, std::string_view why) {
    if (why.empty() && (code == EPROTONOSUPPORT || code == ENOENT)) {
        throw_module_absent();
    }
    throw_failure(code, why);
}

void throw_module_absent() {
    throw SystemError(ENODEV, fmt::format("the sbvs module is not loaded{}; or, in the source "
                                          "tree, 'sudo insmod build/sbvs.ko'",
                                          how_to_load()));
}

}  // namespace sbvs::kernel
