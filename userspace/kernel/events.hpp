// SPDX-License-Identifier: GPL-2.0
// Listens to the module's events, which only an administrator may.
#pragma once

#include <memory>

#include "kernel/error.hpp"
#include "kernel/types.hpp"

namespace sbvs::kernel {

class Events {
public:
    virtual ~Events() = default;

    // Never blocks: poll fd() for more.
    virtual std::vector<Event> read() = 0;
    virtual int fd() const = 0;
};

std::unique_ptr<Events> open_events();

}  // namespace sbvs::kernel
