// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "kernel/rether.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command net_status_command();

// Throws if there is no such device.
std::uint32_t index_of_device(const std::string& name);
// Throws if the device does not run RETHER.
kernel::Ring ring_of(kernel::Rether& rether, const std::string& device);
// Adds the qdisc if the device lacks it, and returns whether it did.
bool enable_ring(kernel::Rether& rether, const std::string& device,
                 const kernel::RingSettings& settings);

// "port 5004", "mark 7".
std::string describe(const kernel::Selector& selector);
// The rate, the cycle, the ordinary reserve and whether there is a key.
std::string describe_terms(const kernel::Ring& ring);

}  // namespace sbvs::vsctl
