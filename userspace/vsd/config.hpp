// SPDX-License-Identifier: GPL-2.0
// Reads vsd's settings.
// Documentation/reference/vsd.md explains each setting.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sbvs::vsd {

inline constexpr const char* kDefaultConfigPath = "/etc/sbvs/vsd.toml";

struct Endpoint {
    std::string address;  // numeric; empty for every IPv4 and IPv6 address
    std::uint16_t port = 0;

    bool operator==(const Endpoint&) const = default;
};

struct PortRange {
    std::uint16_t first = 0;  // even
    std::uint16_t last = 0;   // odd

    bool operator==(const PortRange&) const = default;
};

struct Limits {
    std::size_t request_size = 8192;
    std::chrono::seconds request_time{10};
    std::chrono::seconds idle_time{60};
    std::optional<std::chrono::seconds> pause_time;
    std::size_t connections = 4096;
    std::size_t connections_per_address = 128;
    std::size_t streams_per_address = 64;
    std::size_t share_per_address = 8;
    std::uint32_t busy_percent = 75;
    std::size_t idle_streams_per_address = 2;

    bool operator==(const Limits&) const = default;
};

struct Authentication {
    std::string realm = "sbvs";
    std::map<std::string, std::string> password_hashes;  // by user

    bool operator==(const Authentication&) const = default;
};

struct MetricsSetting {
    Endpoint endpoint{"127.0.0.1", 9554};
    bool chosen = false;  // so that it is an error if it cannot be had

    bool operator==(const MetricsSetting&) const = default;
};

struct Config {
    std::vector<Endpoint> listen{{"", 8554}};
    bool udp = true;
    bool tcp = true;
    PortRange udp_ports{20000, 29999};
    int dscp = 0;
    bool fall_back = true;
    Limits limits;
    std::optional<Authentication> authentication;
    std::optional<MetricsSetting> metrics = MetricsSetting();

    bool operator==(const Config&) const = default;
};

// "ADDRESS:PORT", "[ADDRESS]:PORT" or "*:PORT".
Endpoint parse_endpoint(std::string_view text);
std::string to_string(const Endpoint& endpoint);

// Errors start with the path and the line.
Config parse_config(std::string_view document, const std::string& path);
Config load_config(const std::string& path);

}  // namespace sbvs::vsd
