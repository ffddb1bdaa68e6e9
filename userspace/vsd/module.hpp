// SPDX-License-Identifier: GPL-2.0
// Holds what the sessions need to reach the module.
#pragma once

#include "ops/context.hpp"

namespace sbvs::vsd {

struct Module {
    explicit Module(ops::Host& host) : context(host), device(host.open_device()) {
        host.control();  // so that a failure ends vsd now, rather than refusing every request
    }

    ops::Context context;
    // Streams are tied to it, so they end with the process however it dies.
    std::unique_ptr<kernel::Device> device;
};

}  // namespace sbvs::vsd
