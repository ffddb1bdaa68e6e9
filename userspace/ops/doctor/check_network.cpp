// SPDX-License-Identifier: GPL-2.0
// Checks the network devices, the neighbour tables and RETHER's keys.
#include <algorithm>
#include <bit>

#include "ops/doctor/checks.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

constexpr std::uint64_t kGigabit = 1'000'000'000;

struct Offload {
    const char* flag;  // of ethtool -K
    const char* name;
    std::vector<std::string> features;  // any of which provides it
    bool essential;                     // without it, the CPU reads every byte that is sent
};

Finding check_offloads(const NetPort& port) {
    const Check check("offloads", port.name);
    if (port.features.empty()) {
        return check.unknown("the driver does not list them");
    }
    const std::array<Offload, 3> offloads{
        {{"sg", "scatter-gather", {"tx-scatter-gather"}, true},
         {"tx", "checksumming", {"tx-checksum-ip-generic", "tx-checksum-ipv4"}, true},
         {"tx-udp-segmentation", "UDP segmentation", {"tx-udp-segmentation"}, false}}};
    std::string off;
    std::string flags;
    std::string lacking;
    for (const Offload& offload : offloads) {
        const auto any_is = [&](bool NetFeature::*state) {
            return std::ranges::any_of(offload.features, [&](const std::string& feature) {
                return port.features.contains(feature) && port.features.at(feature).*state;
            });
        };
        if (any_is(&NetFeature::on)) {
            continue;
        }
        if (any_is(&NetFeature::changeable)) {
            off += fmt::format("{}{}", off.empty() ? "" : ", ", offload.name);
            flags += fmt::format(" {} on", offload.flag);
        } else if (offload.essential) {
            lacking = offload.name;
        }
    }
    if (!off.empty()) {
        return check.change("these are off, which costs CPU time for every packet: " + off,
                            "sudo ethtool -K " + port.name + flags);
    }
    if (!lacking.empty()) {
        return check.change(fmt::format(
            "the device has no {}, so the CPU handles every byte; use another adapter", lacking));
    }
    return check.ok("all that it has for sending UDP are on");
}

Finding check_link_speed(const NetPort& port) {
    const Check check("link-speed", port.name);
    if (!port.bits_per_second) {
        return check.unknown("the device reports no speed");
    }
    const std::string speed = format_rate(*port.bits_per_second);
    const std::string renegotiate = fmt::format("sudo ethtool -s {} autoneg on", port.name);
    if (port.half_duplex) {
        return check.change(speed + " at half duplex; check the switch's port", renegotiate);
    }
    if (port.has_gigabit && *port.bits_per_second < kGigabit) {
        return check.change(speed + " on a gigabit device; check the cable and the switch's port",
                            renegotiate);
    }
    return check.ok(speed);
}

// Only viewers on one of the server's own subnets take an entry each.
Finding check_neighbours(const SystemFiles& files, const std::string& family, std::uint64_t on_link,
                         const std::optional<ServerFacts>& facts) {
    const Check check("neighbours", family);
    const auto size = files.number("/proc/sys/net/" + family + "/neigh/default/gc_thresh3");
    if (!size) {
        return check.unknown("only the machine's first network namespace shows the table's size");
    }
    if (on_link <= *size) {
        return check.ok(fmt::format("the table holds {}, and the subnets have room for {}", *size,
                                    count_of(on_link, "viewer")));
    }
    if (!facts || !facts->most_viewers) {
        return check.unknown(fmt::format(
            "the table holds {}; how many viewers are admitted shows once an array has a title",
            *size));
    }
    const std::uint64_t viewers = std::min<std::uint64_t>(*facts->most_viewers, on_link);
    const std::string text = fmt::format("the table holds {}, and the server admits {}", *size,
                                         count_of(*facts->most_viewers, "viewer"));
    // Viewers who have left keep their entries for a while.
    const std::uint64_t needed = viewers + viewers / 4;
    if (needed <= *size) {
        return check.ok(text);
    }
    return check.change(text + "; packets to those that do not fit are dropped",
                        fmt::format("sudo sysctl net.{0}.neigh.default.gc_thresh2={1} "
                                    "net.{0}.neigh.default.gc_thresh3={2}",
                                    family, std::bit_ceil(needed), 2 * std::bit_ceil(needed)));
}

Finding check_ring_key(const kernel::Ring& ring) {
    const Check check("rether-key", ring.device);
    if (ring.keyed) {
        return check.ok("the ring has a key");
    }
    return check.change(
        "the ring has no key, so any host on the segment can forge its token; give every node the "
        "same key",
        "sudo sh -c 'umask 077; set -C; openssl rand -hex 16 >/etc/sbvs/ring.key'; "
        "sudo vsctl net enable " +
            ring.device + " --key-file /etc/sbvs/ring.key");
}

}  // namespace

Findings check_network(Host& host, const std::optional<ServerFacts>& facts) {
    Findings findings;
    const std::vector<NetPort> ports = host.net_ports();
    if (ports.empty()) {
        findings.push_back(Check("link-speed").unknown("no network device has a link", "ip link"));
    }
    // A container has only virtual devices. Elsewhere they send through the hardware.
    const bool has_hardware = std::ranges::any_of(ports, &NetPort::hardware);
    std::uint64_t ipv4_neighbours = 0;
    for (const NetPort& port : ports) {
        ipv4_neighbours += port.ipv4_neighbours;
        if (port.hardware || !has_hardware) {
            findings.push_back(check_link_speed(port));
            findings.push_back(check_offloads(port));
        }
    }
    if (ipv4_neighbours > 0) {
        findings.push_back(check_neighbours(host.files(), "ipv4", ipv4_neighbours, facts));
    }
    if (std::ranges::any_of(ports, &NetPort::has_ipv6)) {
        findings.push_back(check_neighbours(host.files(), "ipv6", UINT64_MAX, facts));
    }
    if (facts) {
        std::ranges::transform(host.rether().bare_rings(), std::back_inserter(findings),
                               check_ring_key);
    }
    return findings;
}

}  // namespace sbvs::ops
