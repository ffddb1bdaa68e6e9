// SPDX-License-Identifier: GPL-2.0
// The operations that the services run at boot and at shutdown.
#pragma once

#include "ops/array.hpp"
#include "ops/boot_config.hpp"

namespace sbvs::ops {

struct BootArrays {
    BootConfig config;
    ArrayName array;
};

// Starts each array once its disks have appeared, or without one disk when the wait is over.
// Several of these may run at once.
void boot_arrays(const Context& context, const BootArrays& request,
                 const ForEach<StartedArray>& on_started);

// Restores RETHER on the devices that had it, waiting for those that are not ready. Returns the
// devices that never were.
std::set<std::string> boot_net(const Context& context, const BootConfig& config,
                               const ForEach<kernel::Ring>& on_restored);

// Ends all streams, arrays and rings, but keeps their remembered settings.
void shut_down(const Context& context);

struct DiskIdentity {
    Uuid array{};
    std::string array_name;
};

// The array that a disk is part of, if any. It needs no module.
std::optional<DiskIdentity> identify_disk(const Context& context, const std::string& path);

}  // namespace sbvs::ops
