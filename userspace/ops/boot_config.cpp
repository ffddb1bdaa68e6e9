// SPDX-License-Identifier: GPL-2.0
#include "ops/boot_config.hpp"

#include <filesystem>

#include "settings/table.hpp"
#include "uapi/sbvs_format.h"
#include "util/error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

using namespace std::chrono_literals;
using namespace settings;

Channel read_channel(std::string_view name, Node node) {
    Channel channel{.title = std::string(name)};
    read_table(node, {{"title", [&](Node n) { channel.title = text(n); }},
                      {"array", [&](Node n) { channel.array = text(n); }},
                      {"url", [&](Node n) { channel.destination.url = parse_stream_url(text(n)); }},
                      {"at", [&](Node n) { channel.from = parse_time(quantity(n)); }},
                      {"until", [&](Node n) { channel.until = parse_time(quantity(n)); }},
                      {"rendition",
                       [&](Node n) { channel.rendition = number(n, 0, SBVS_MAX_TRACKS - 1); }},
                      {"fall_back", [&](Node n) { channel.fall_back = flag(n); }},
                      {"ttl", [&](Node n) { channel.destination.ttl = number(n, 1, UINT8_MAX); }},
                      {"dscp", [&](Node n) { channel.destination.dscp = parse_dscp(quantity(n)); }},
                      {"interface", [&](Node n) { channel.destination.interface = text(n); }}});
    if (channel.destination.url.host.empty()) {
        throw BadInput("needs a url, such as \"udp://239.255.0.1:1234\"");
    }
    if (node.as_table()->contains("until") && channel.until <= channel.from) {
        throw BadInput("until must be later than the start, {}", format_time(channel.from));
    }
    return channel;
}

// Two streams to one place are garbage to its receivers.
void check_apart(const Channels& others, const Channel& channel) {
    for (const auto& [name, other] : others) {
        if (other.destination.url.host == channel.destination.url.host &&
            other.destination.url.port == channel.destination.url.port &&
            other.destination.interface == channel.destination.interface) {
            throw BadInput("goes to the same address and port as channel {}", quote(name));
        }
    }
}

// Linux resets a drive that takes 30 s.
std::optional<std::chrono::milliseconds> read_recovery_setting(Node node) {
    const std::string value = quantity(node);
    if (value == "off") {
        return std::nullopt;
    }
    const auto limit = parse_time(value);
    if (limit < 100ms || limit > 25s) {
        throw BadInput("must be from 100 ms to 25 s, or \"off\"");
    }
    return std::chrono::ceil<std::chrono::milliseconds>(limit);
}

template <typename Parse>
auto load(const std::optional<std::string>& chosen, const char* usual, Parse parse) {
    const std::string path = chosen.value_or(usual);
    return parse(chosen || std::filesystem::exists(path) ? read_file(path) : "", path);
}

}  // namespace

BootConfig parse_boot_config(std::string_view document, const std::string& path) {
    BootConfig config;
    const auto read_manual = [&](Node n) { config.manual_arrays.push_back(text(n)); };
    read_document(document, path,
                  {{"wait", [&](Node n) { config.wait = time(n, 0s, 1h); }},
                   {"error_recovery_limit",
                    [&](Node n) { config.recovery_limit = read_recovery_setting(n); }},
                   {"manual_arrays", [&](Node n) { for_each_item(n, read_manual); }}});
    return config;
}

Channels parse_channels(std::string_view document, const std::string& path) {
    Channels channels;
    const auto read_one = [&](std::string_view name, Node node) {
        Channel channel = read_channel(name, node);
        check_apart(channels, channel);
        channels.emplace(name, std::move(channel));
    };
    const auto read_all = [&](Node node) {
        if (node.is_array()) {
            throw BadInput("each needs a name, as in [channel.lobby]");
        }
        for_each_setting(node, read_one);
    };
    read_document(document, path, {{"channel", read_all}});
    return channels;
}

BootConfig load_boot_config(const std::optional<std::string>& path) {
    return load(path, kBootConfigPath, parse_boot_config);
}

Channels load_channels(const std::optional<std::string>& path) {
    return load(path, kChannelsPath, parse_channels);
}

}  // namespace sbvs::ops
