// SPDX-License-Identifier: GPL-2.0
// Writes and parses the text of the store's files. `path` is for messages.
#pragma once

#include "settings/store.hpp"

namespace sbvs::settings {

std::string encode(const ArraySettings& settings);
std::string encode(const NetSettings& settings);
std::string encode(const Capacities& capacities);

ArraySettings decode_array(std::string_view document, const std::string& path);
NetSettings decode_net(std::string_view document, const std::string& path);
Capacities decode_capacities(std::string_view document, const std::string& path);

// From 32 hexadecimal digits.
std::optional<kernel::RingKey> parse_ring_key(std::string_view digits);

}  // namespace sbvs::settings
