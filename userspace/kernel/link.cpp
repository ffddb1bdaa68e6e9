// SPDX-License-Identifier: GPL-2.0
#include "kernel/link.hpp"

#include "util/system_error.hpp"

namespace sbvs::kernel {

bool Link::write(std::string_view bytes) {
    if (TEMP_FAILURE_RETRY(::write(fd(), bytes.data(), bytes.size())) >= 0) {
        return true;
    }
    if (errno != EAGAIN) {
        throw_errno("cannot write to the viewer's connection");
    }
    return false;
}

}  // namespace sbvs::kernel
