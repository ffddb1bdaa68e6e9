// SPDX-License-Identifier: GPL-2.0
// Listens to the module's events, which only an administrator may.
#pragma once

#include <memory>

#include "kernel/error.hpp"
#include "kernel/types.hpp"
#include "util/descriptor.hpp"

namespace sbvs::kernel {

class Socket;

class Events {
public:
    Events();
    Events(Events&&) noexcept;
    Events& operator=(Events&&) noexcept;
    ~Events();

    // Never blocks: poll fd() for more.
    std::vector<Event> read();
    int fd() const;

private:
    std::unique_ptr<Socket> server_;
    std::unique_ptr<Socket> rether_;  // hears only of this network namespace's devices
    Descriptor either_;
};

}  // namespace sbvs::kernel
