// SPDX-License-Identifier: GPL-2.0
// Writes to a link, which is the UAPI's name for a TCP connection that the module sends on.
#pragma once

#include <string_view>

#include "util/descriptor.hpp"

namespace sbvs::kernel {

// The sending side of a TCP connection that streams share with their RTSP server.
class Link {
public:
    explicit Link(Descriptor descriptor) : descriptor_(std::move(descriptor)) {}

    // Sends up to SBVS_MAX_LINK_WRITE bytes whole, between two frames. False if there is no room:
    // poll fd() for writing, and try again.
    [[nodiscard]] bool write(std::string_view bytes);
    int fd() const { return descriptor_.get(); }

private:
    Descriptor descriptor_;
};

}  // namespace sbvs::kernel
