// SPDX-License-Identifier: GPL-2.0
// Implements Module with the real kernel module.
#pragma once

#include "kernel/control.hpp"
#include "kernel/device.hpp"
#include "vsd/module.hpp"

namespace sbvs::vsd {

// The real module. Streams are tied to its device, so they end with the process however it dies.
class LoadedModule final : public Module {
public:
    kernel::Device& device() { return device_; }

    std::vector<kernel::Title> titles() override { return control_.titles(); }
    kernel::Title title(const std::string& name) override { return control_.title(name); }

    kernel::StreamId start_stream(const kernel::StreamSpec& spec) override {
        return device_.start_stream(spec);
    }
    kernel::Stream stream(kernel::StreamId id) override { return control_.stream(id); }
    kernel::Stream change_stream(kernel::StreamId id, const kernel::StreamChange& change) override {
        return control_.change_stream(id, change);
    }
    void stop_stream(kernel::StreamId id) override { control_.stop_stream(id); }

private:
    kernel::Device device_;
    kernel::Control control_;
};

}  // namespace sbvs::vsd
