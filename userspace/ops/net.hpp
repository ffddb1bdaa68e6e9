// SPDX-License-Identifier: GPL-2.0
// The operations on network devices and RETHER. What they set is remembered for the next boot.
#pragma once

#include "ops/context.hpp"

namespace sbvs::ops {

// The devices without RETHER that have a capacity, and have streams or have had it set.
std::vector<kernel::Bandwidth> list_links(const Context& context);

struct SetCapacity {
    std::string device;
    std::uint64_t bits_per_second = 0;  // zero goes by its speed again, even if it is gone
};

void set_capacity(const Context& context, const SetCapacity& request);

struct EnableRether {
    std::string device;
    kernel::RingSettings settings;
};

// Also changes the settings of a device that runs RETHER already.
kernel::Ring enable_rether(const Context& context, const EnableRether& request);
// Enables it as it was remembered, with its reservations.
kernel::Ring restore_rether(const Context& context, const std::string& device,
                            const settings::NetSettings& settings);

struct DisableRether {
    std::string device;
    bool force = false;  // even if it has reservations
};

// Also forgets a device that is gone.
void disable_rether(const Context& context, const DisableRether& request);

// That device's ring, or every ring.
std::vector<kernel::Ring> list_rings(const Context& context,
                                     const std::optional<std::string>& device);

struct ReserveBandwidth {
    std::string device;
    kernel::Reservation reservation;
};

// Throws an error of kind kRefused if the ring has no room.
void reserve_bandwidth(const Context& context, const ReserveBandwidth& request);

struct ReleaseBandwidth {
    std::string device;
    kernel::Selector selector;
};

void release_bandwidth(const Context& context, const ReleaseBandwidth& request);

}  // namespace sbvs::ops
