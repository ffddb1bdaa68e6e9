// SPDX-License-Identifier: GPL-2.0
#include "kernel/version.hpp"

#include <fmt/core.h>

#include <cstring>
#include <fstream>

namespace sbvs::kernel {

std::optional<std::string> version_mismatch() {
    std::string loaded;
    std::ifstream("/sys/module/sbvs/version") >> loaded;
    const int order = strverscmp(loaded.c_str(), SBVS_VERSION);
    if (loaded.empty() || order == 0) {
        return std::nullopt;
    }
    return fmt::format(
        "the loaded module is release {}, and this program is {}; {}", loaded, SBVS_VERSION,
        order < 0 ? "when all streams may end, run 'sudo systemctl restart sbvs', or without the "
                    "services 'sudo rmmod sbvs && sudo modprobe sbvs'"
                  : "run 'sudo apt install sbvs-tools', or 'sudo make install' in the module's "
                    "source tree");
}

}  // namespace sbvs::kernel
