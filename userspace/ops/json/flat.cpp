// SPDX-License-Identifier: GPL-2.0
#include "ops/json/flat.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace sbvs::ops {
namespace {

std::string encode(const nlohmann::json& value) {
    return value.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

bool needs_escape(char byte) {
    return byte < ' ' || byte > '~' || byte == '"' || byte == '\\';
}

}  // namespace

void FlatJson::add(std::string_view key, std::string_view text) {
    add_encoded(key, std::ranges::any_of(text, needs_escape) ? encode(text)
                                                             : '"' + std::string(text) + '"');
}

void FlatJson::add(std::string_view key, double number) {
    add_encoded(key, encode(number));
}

void FlatJson::add(std::string_view key, std::optional<double> number) {
    add_encoded(key, number ? encode(*number) : "null");
}

std::string FlatJson::finish() && {
    text_.append("\n").append(indent_, ' ').append("}");
    return std::move(text_);
}

void FlatJson::add_encoded(std::string_view key, std::string_view value) {
    text_.append(text_.empty() ? "{\n" : ",\n").append(indent_ + 2, ' ');
    text_.append("\"").append(key).append("\": ").append(value);
}

}  // namespace sbvs::ops
