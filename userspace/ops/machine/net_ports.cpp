// SPDX-License-Identifier: GPL-2.0
#include "ops/machine/net_ports.hpp"

#include <ifaddrs.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

#include <cstring>
#include <memory>

#include "util/descriptor.hpp"
#include "util/system_error.hpp"

namespace sbvs::ops {
namespace {

class Ethtool {
public:
    explicit Ethtool(const std::string& device) { device.copy(request_.ifr_name, IFNAMSIZ - 1); }

    bool ask(void* command) {
        request_.ifr_data = static_cast<char*>(command);
        return ioctl(socket_.get(), SIOCETHTOOL, &request_) == 0;
    }

private:
    Descriptor socket_{socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)};
    ifreq request_{};
};

void read_driver(Ethtool& ethtool, NetPort& port) {
    ethtool_drvinfo info{.cmd = ETHTOOL_GDRVINFO};
    if (ethtool.ask(&info)) {
        const std::string_view bus = info.bus_info;
        port.driver = info.driver;
        port.hardware = !bus.empty() && bus != "N/A" && port.driver != "tun";
    }
}

void read_link(Ethtool& ethtool, NetPort& port) {
    ethtool_cmd link{.cmd = ETHTOOL_GSET};
    if (!ethtool.ask(&link)) {
        return;
    }
    const std::uint32_t megabits = ethtool_cmd_speed(&link);
    if (megabits != 0 && megabits != static_cast<std::uint32_t>(SPEED_UNKNOWN)) {
        port.bits_per_second = megabits * 1'000'000ULL;
    }
    port.half_duplex = link.duplex == DUPLEX_HALF;
    port.has_gigabit = (link.supported & SUPPORTED_1000baseT_Full) != 0;
}

// These commands end in arrays of no fixed length, so they are built from 32-bit words.
void read_features(Ethtool& ethtool, NetPort& port) {
    constexpr std::size_t kWord = sizeof(std::uint32_t);
    constexpr std::size_t kNameWords = ETH_GSTRING_LEN / kWord;
    struct {
        std::uint32_t command = ETHTOOL_GSSET_INFO;
        std::uint32_t reserved = 0;
        std::uint64_t sets = 1 << ETH_SS_FEATURES;
        std::uint32_t count = 0;
    } set;
    if (!ethtool.ask(&set)) {
        return;
    }
    std::vector<std::uint32_t> names{ETHTOOL_GSTRINGS, ETH_SS_FEATURES, set.count};
    names.resize(names.size() + set.count * kNameWords);
    std::vector<std::uint32_t> states{ETHTOOL_GFEATURES, (set.count + 31) / 32};
    states.resize(states.size() + states[1] * sizeof(ethtool_get_features_block) / kWord);
    if (!ethtool.ask(names.data()) || !ethtool.ask(states.data())) {
        return;
    }
    const auto* blocks = reinterpret_cast<const ethtool_get_features_block*>(&states[2]);
    for (std::uint32_t i = 0; i < set.count; ++i) {
        const auto* name = reinterpret_cast<const char*>(&names[3 + i * kNameWords]);
        const std::uint32_t bit = 1U << i % 32;
        port.features[{name, strnlen(name, ETH_GSTRING_LEN)}] = {
            (blocks[i / 32].active & bit) != 0, (blocks[i / 32].available & bit) != 0};
    }
}

void count_address(const ifaddrs& entry, NetPort& port) {
    const int family = entry.ifa_addr != nullptr ? entry.ifa_addr->sa_family : AF_UNSPEC;
    if (family == AF_INET && entry.ifa_netmask != nullptr) {
        port.ipv4_neighbours +=
            ~ntohl(reinterpret_cast<const sockaddr_in*>(entry.ifa_netmask)->sin_addr.s_addr);
    } else if (family == AF_INET6) {
        port.has_ipv6 |= reinterpret_cast<const sockaddr_in6*>(entry.ifa_addr)->sin6_scope_id == 0;
    }
}

}  // namespace

std::vector<NetPort> list_net_ports() {
    ifaddrs* first = nullptr;
    if (getifaddrs(&first) < 0) {
        throw_errno("cannot list the network devices");
    }
    const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> owner(first, freeifaddrs);
    std::map<std::string, NetPort> by_name;
    for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
        if ((entry->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) == IFF_RUNNING) {
            // An address may have a label, as in "eth0:1".
            count_address(*entry, by_name[{entry->ifa_name, strcspn(entry->ifa_name, ":")}]);
        }
    }
    std::vector<NetPort> ports;
    for (auto& [name, port] : by_name) {
        Ethtool ethtool(name);
        port.name = name;
        read_driver(ethtool, port);
        read_link(ethtool, port);
        read_features(ethtool, port);
        ports.push_back(std::move(port));
    }
    return ports;
}

}  // namespace sbvs::ops
