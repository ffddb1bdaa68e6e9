// SPDX-License-Identifier: GPL-2.0
#include "vsd/config.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>

#include "rtsp/digest.hpp"
#include "rtsp/syntax.hpp"
#include "settings/table.hpp"
#include "util/error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsd {

using namespace std::chrono_literals;

namespace {

using namespace settings;

std::size_t request_size(Node node) {
    const auto size = parse_size(quantity(node));
    if (size < 2048 || size > 65536) {
        throw BadInput("must be from 2K to 64K");
    }
    return size;
}

std::vector<Endpoint> endpoints(Node node) {
    std::vector<Endpoint> all;
    for_each_item(node, [&](Node item) { all.push_back(parse_endpoint(text(item))); });
    if (all.empty()) {
        throw BadInput("must name at least one address");
    }
    return all;
}

std::optional<MetricsSetting> metrics(Node node) {
    if (node.is_boolean()) {
        return flag(node) ? std::optional(MetricsSetting()) : std::nullopt;
    }
    if (!node.is_string()) {
        throw BadInput("must be true, false or an address such as \"127.0.0.1:9554\"");
    }
    return MetricsSetting{parse_endpoint(text(node)), true};
}

PortRange port_range(Node node) {
    const auto range = text(node);
    const auto [first_text, last_text] = rtsp::cut(range, '-');
    const auto first = rtsp::parse_unsigned<std::uint16_t>(first_text).value_or(0);
    const auto last = rtsp::parse_unsigned<std::uint16_t>(last_text).value_or(0);
    if (first < 1024 || last < first || first % 2 != 0 || last % 2 != 1) {
        throw BadInput(
            "must run from an even port of 1024 or more to an odd one, as \"20000-29999\"");
    }
    return {first, last};
}

Limits read_limits(Node node) {
    constexpr int kMost = 1'000'000;
    Limits limits;
    const Table table{
        {"request_size", [&](Node n) { limits.request_size = request_size(n); }},
        {"request_time", [&](Node n) { limits.request_time = time(n, 1s, 1h); }},
        {"idle_time", [&](Node n) { limits.idle_time = time(n, 2s, 1h); }},
        {"pause_time", [&](Node n) { limits.pause_time = time(n, 1s, 1000h); }},
        {"connections", [&](Node n) { limits.connections = number(n, 1, kMost); }},
        {"connections_per_address",
         [&](Node n) { limits.connections_per_address = number(n, 1, kMost); }},
        {"streams_per_address", [&](Node n) { limits.streams_per_address = number(n, 1, kMost); }},
        {"share_per_address", [&](Node n) { limits.share_per_address = number(n, 1, kMost); }},
        {"busy_percent", [&](Node n) { limits.busy_percent = number(n, 1, 100); }},
        {"idle_streams_per_address",
         [&](Node n) { limits.idle_streams_per_address = number(n, 0, kMost); }},
    };
    read_table(node, table);
    return limits;
}

std::string read_user(Node table, std::string_view name, std::string_view realm) {
    std::string hash;
    const auto read_md5 = [&](Node n) {
        hash = text(n);
        if (hash.size() != 32 || hash.find_first_not_of("0123456789abcdef") != std::string::npos) {
            throw BadInput("must be what md5sum prints for {}:{}:PASSWORD", name, realm);
        }
    };
    if (!table.is_table() || table.as_table()->size() != 1) {
        throw BadInput("must be {{ password = \"...\" }} or {{ md5 = \"...\" }}");
    }
    read_table(table, {{"md5", read_md5}, {"password", [&](Node n) {
                                               hash = rtsp::password_hash(name, realm, text(n));
                                           }}});
    return hash;
}

Authentication read_authentication(Node node) {
    Authentication authentication;
    const toml::node* users = nullptr;
    const Table table{
        {"realm", [&](Node n) { authentication.realm = text(n); }},
        {"users", [&](Node n) { users = &n; }},
    };
    read_table(node, table);
    if (users != nullptr) {
        for_each_setting(*users, [&](std::string_view name, Node user) {
            authentication.password_hashes.emplace(name,
                                                   read_user(user, name, authentication.realm));
        });
    }
    if (authentication.password_hashes.empty()) {
        throw BadInput("nobody could play; add users, or remove the table to let everyone in");
    }
    return authentication;
}

}  // namespace

Endpoint parse_endpoint(std::string_view text) {
    const auto colon = std::min(text.rfind(':'), text.size());
    const auto host = text.substr(0, colon);
    const auto port =
        rtsp::parse_unsigned<std::uint16_t>(rtsp::cut(text.substr(colon), ':').second);

    const bool ipv6 = host.starts_with('[') && host.ends_with(']');
    const std::string address(ipv6 ? host.substr(1, host.size() - 2) : host);
    in6_addr parsed{};
    if (port.value_or(0) == 0 ||
        (host != "*" && inet_pton(ipv6 ? AF_INET6 : AF_INET, address.c_str(), &parsed) != 1)) {
        throw BadInput(
            "{} is not a numeric address and port such as 10.0.0.1:8554, [::1]:8554 or "
            "*:8554",
            quote(text));
    }
    return {host == "*" ? "" : address, *port};
}

std::string to_string(const Endpoint& endpoint) {
    const auto& [address, port] = endpoint;
    return address.find(':') != std::string::npos
               ? fmt::format("[{}]:{}", address, port)
               : fmt::format("{}:{}", address.empty() ? "*" : address, port);
}

Config parse_config(std::string_view document, const std::string& path) {
    Config config;
    const Table table{
        {"listen", [&](Node n) { config.listen = endpoints(n); }},
        {"udp", [&](Node n) { config.udp = flag(n); }},
        {"tcp", [&](Node n) { config.tcp = flag(n); }},
        {"udp_ports", [&](Node n) { config.udp_ports = port_range(n); }},
        {"dscp", [&](Node n) { config.dscp = static_cast<int>(number(n, 0, 63)); }},
        {"fall_back", [&](Node n) { config.fall_back = flag(n); }},
        {"metrics", [&](Node n) { config.metrics = metrics(n); }},
        {"limits", [&](Node n) { config.limits = read_limits(n); }},
        {"authentication", [&](Node n) { config.authentication = read_authentication(n); }},
    };
    read_document(document, path, table);
    if (!config.udp && !config.tcp) {
        throw BadInput("{}: udp and tcp are both false, so nothing could play", printable(path));
    }
    return config;
}

Config load_config(const std::string& path) {
    return parse_config(read_file(path), path);
}

}  // namespace sbvs::vsd
