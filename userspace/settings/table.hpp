// SPDX-License-Identifier: GPL-2.0
// Reads TOML strictly. An Error from any of these gains the file, the line and the setting.
#pragma once

#include <toml++/toml.h>

#include <chrono>
#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace sbvs::settings {

using Node = const toml::node&;
using Table = std::map<std::string_view, std::function<void(Node)>>;

// Throws SystemError if it cannot be read.
std::string read_file(const std::string& path);

// `path` is for messages.
void read_document(std::string_view text, const std::string& path, const Table& table);
// A misspelt setting is an error, or a limit could be silently missing.
void read_table(Node node, const Table& table);
void for_each_setting(Node node, const std::function<void(std::string_view, Node)>& read);
// A single value stands for a list of one.
void for_each_item(Node node, const std::function<void(Node)>& read);

bool flag(Node node);
std::int64_t number(Node node, std::int64_t least, std::int64_t most);
std::string text(Node node);
// For a parser of units. A bare number is in bytes or seconds.
std::string quantity(Node node);
std::chrono::seconds time(Node node, std::chrono::seconds least, std::chrono::hours most);

}  // namespace sbvs::settings
