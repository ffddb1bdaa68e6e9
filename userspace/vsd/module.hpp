// SPDX-License-Identifier: GPL-2.0
// Defines the calls that vsd makes of the kernel module.
#pragma once

#include <string>
#include <vector>

#include "kernel/types.hpp"

namespace sbvs::vsd {

// What serving viewers asks of the kernel, so that tests can stand in for it. The calls are those
// of kernel::Control and kernel::Device, and throw as they do.
class Module {
public:
    virtual ~Module() = default;

    virtual std::vector<kernel::Title> titles() = 0;
    virtual kernel::Title title(const std::string& name) = 0;

    virtual kernel::StreamId start_stream(const kernel::StreamSpec& spec) = 0;
    virtual kernel::Stream stream(kernel::StreamId id) = 0;
    virtual kernel::Stream change_stream(kernel::StreamId id,
                                         const kernel::StreamChange& change) = 0;
    virtual void stop_stream(kernel::StreamId id) = 0;
};

}  // namespace sbvs::vsd
