// SPDX-License-Identifier: GPL-2.0
// Reads boot.toml and channels.toml. They are two files, so that a mistake in a channel keeps no
// array from starting.
#pragma once

#include <chrono>
#include <map>
#include <vector>

#include "ops/stream/destination.hpp"

namespace sbvs::ops {

constexpr const char* kBootConfigPath = "/etc/sbvs/boot.toml";
constexpr const char* kChannelsPath = "/etc/sbvs/channels.toml";

struct BootConfig {
    std::chrono::seconds wait{30};
    std::vector<std::string> manual_arrays;
    // For the arrays' drives. Without one, they are left as they are.
    std::optional<std::chrono::milliseconds> recovery_limit = std::chrono::seconds(1);
};

struct Channel {
    std::string title;
    std::optional<std::string> array;
    Destination destination;
    std::chrono::microseconds from{};
    std::chrono::microseconds until{};
    std::uint16_t rendition = 0;
    bool fall_back = false;

    bool operator==(const Channel&) const = default;
};

using Channels = std::map<std::string, Channel>;

// `path` is for messages.
BootConfig parse_boot_config(std::string_view document, const std::string& path);
Channels parse_channels(std::string_view document, const std::string& path);

// From the file at `path`, or else from the usual one, which need not exist.
BootConfig load_boot_config(const std::optional<std::string>& path);
Channels load_channels(const std::optional<std::string>& path);

}  // namespace sbvs::ops
