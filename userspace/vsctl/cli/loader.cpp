// SPDX-License-Identifier: GPL-2.0
#include "vsctl/cli/loader.hpp"

#include <unistd.h>

#include <filesystem>

#include "util/system_error.hpp"

namespace sbvs::vsctl {

void hand_over_to_loader(const Arguments& arguments) {
    const auto loader =
        std::filesystem::read_symlink("/proc/self/exe").replace_filename("vsctl-load");
    execv(loader.c_str(), arguments.argv());
    throw_errno("cannot run {}, which must be installed beside vsctl", loader.string());
}

}  // namespace sbvs::vsctl
