// SPDX-License-Identifier: GPL-2.0
// Asks the drivers of this network namespace about their devices, as ethtool does.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace sbvs::ops {

struct NetFeature {
    bool on = false;
    bool changeable = false;
};

struct NetPort {
    std::string name;
    std::string driver;
    bool hardware = false;
    std::optional<std::uint64_t> bits_per_second;
    bool half_duplex = false;
    bool has_gigabit = false;                    // among the modes that it supports
    std::map<std::string, NetFeature> features;  // by the kernel's names
    std::uint64_t ipv4_neighbours = 0;           // that its subnets have room for
    bool has_ipv6 = false;                       // an address that is not link-local
};

// Those that have a carrier, except loopback.
std::vector<NetPort> list_net_ports();

}  // namespace sbvs::ops
