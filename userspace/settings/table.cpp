// SPDX-License-Identifier: GPL-2.0
#include "settings/table.hpp"

#include <fmt/format.h>

#include <fstream>
#include <ranges>

#include "util/system_error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::settings {
namespace {

constexpr std::size_t kMaxFileSize = 16 << 20;

// Already says where in the file it is.
class PlacedError : public BadInput {
public:
    PlacedError(const toml::source_region& place, std::string_view message)
        : BadInput("{}:{}: {}", printable(*place.path), place.begin.line, printable(message)) {}
};

}  // namespace

std::string read_file(const std::string& path) {
    std::ifstream file(path);
    std::string text;
    for (char byte = 0; file.get(byte);) {
        if (text.size() == kMaxFileSize) {
            throw BadInput("{} has over {}, too much for settings", quote(path),
                           format_size(kMaxFileSize));
        }
        text += byte;
    }
    if (!file.eof()) {
        throw_errno("cannot read {}", quote(path));
    }
    return text;
}

void read_document(std::string_view text, const std::string& path, const Table& table) {
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) {
        throw BadInput("{} is in UTF-16; save it as UTF-8", printable(path));
    }
    try {
        read_table(toml::parse(text, path), table);
    } catch (const toml::parse_error& error) {
        throw PlacedError(error.source(), error.description());
    }
}

void read_table(Node node, const Table& table) {
    for_each_setting(node, [&](std::string_view name, Node value) {
        if (!table.contains(name)) {
            throw BadInput("no such setting; those of this table are {}",
                           fmt::join(std::views::keys(table), ", "));
        }
        table.at(name)(value);
    });
}

void for_each_setting(Node node, const std::function<void(std::string_view, Node)>& read) {
    if (!node.is_table()) {
        throw BadInput("must be a table");
    }
    for (const auto& [key, value] : *node.as_table()) {
        try {
            read(key.str(), value);
        } catch (const PlacedError&) {
            throw;
        } catch (const Error& error) {
            throw PlacedError(key.source(), fmt::format("{}: {}", key.str(), error.what()));
        }
    }
}

void for_each_item(Node node, const std::function<void(Node)>& read) {
    if (!node.is_array()) {
        read(node);
        return;
    }
    for (Node item : *node.as_array()) {
        read(item);
    }
}

bool flag(Node node) {
    if (!node.is_boolean()) {
        throw BadInput("must be true or false");
    }
    return node.as_boolean()->get();
}

std::int64_t number(Node node, std::int64_t least, std::int64_t most) {
    const auto value = node.value_exact<std::int64_t>();
    if (!value || *value < least || *value > most) {
        throw BadInput("must be a whole number from {} to {}", least, most);
    }
    return *value;
}

std::string text(Node node) {
    const auto value = node.value_exact<std::string>();
    if (!value || value->empty() || !is_printable(*value)) {
        throw BadInput("must be text in quotes, not empty and without control characters");
    }
    return *value;
}

std::string quantity(Node node) {
    return node.is_integer() ? std::to_string(node.as_integer()->get()) : text(node);
}

std::chrono::seconds time(Node node, std::chrono::seconds least, std::chrono::hours most) {
    const auto value = parse_time(quantity(node));
    if (value < least || value > most) {
        throw BadInput("must be from {}s to {}h", least.count(), most.count());
    }
    return std::chrono::ceil<std::chrono::seconds>(value);
}

}  // namespace sbvs::settings
