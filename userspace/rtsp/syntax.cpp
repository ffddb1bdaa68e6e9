// SPDX-License-Identifier: GPL-2.0
#include "rtsp/syntax.hpp"

#include <algorithm>

namespace sbvs::rtsp {

namespace {

char lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

}  // namespace

bool equal_ignoring_case(std::string_view a, std::string_view b) {
    return std::ranges::equal(a, b, {}, lower, lower);
}

std::string_view trim(std::string_view text) {
    const auto first = text.find_first_not_of(" \t");
    if (first == std::string_view::npos) {
        return {};
    }
    return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

std::pair<std::string_view, std::string_view> cut(std::string_view text, char separator) {
    const auto at = text.find(separator);
    if (at == std::string_view::npos) {
        return {trim(text), {}};
    }
    return {trim(text.substr(0, at)), trim(text.substr(at + 1))};
}

std::vector<std::string_view> split_list(std::string_view text, char separator) {
    std::vector<std::string_view> items;
    std::size_t start = 0;
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (quoted && text[i] == '\\') {
            ++i;
        } else if (text[i] == '"') {
            quoted = !quoted;
        } else if (!quoted && text[i] == separator) {
            items.push_back(trim(text.substr(start, i - start)));
            start = i + 1;
        }
    }
    items.push_back(trim(text.substr(start)));
    std::erase(items, std::string_view());
    return items;
}

std::vector<std::string_view> split_lines(std::string_view text) {
    std::vector<std::string_view> lines;
    while (!text.empty()) {
        auto line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));
        if (line.ends_with('\r')) {
            line.remove_suffix(1);
        }
        if (!line.empty()) {
            lines.push_back(line);
        }
    }
    return lines;
}

std::string double_quote(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        if (c == '"' || c == '\\') {
            quoted += '\\';
        }
        quoted += c;
    }
    return quoted + '"';
}

std::string unquote(std::string_view text) {
    if (text.size() < 2 || text.front() != '"' || text.back() != '"') {
        return std::string(text);
    }
    std::string plain;
    for (std::size_t i = 1; i + 1 < text.size(); ++i) {
        if (text[i] == '\\') {
            ++i;
        }
        plain += text[i];
    }
    return plain;
}

bool is_control(char c) {
    return static_cast<unsigned char>(c) < ' ' || c == '\x7f';
}

std::string one_line(std::string_view text) {
    std::string line(text);
    std::ranges::replace_if(line, is_control, ' ');
    return line;
}

std::optional<std::int64_t> parse_decimal(std::string_view text, int places) {
    const auto point = std::min(text.find('.'), text.size());
    const auto whole = parse_unsigned<std::uint32_t>(text.substr(0, point));
    const auto fraction = text.substr(std::min(point + 1, text.size()));
    if (!whole || !std::ranges::all_of(fraction, is_digit)) {
        return std::nullopt;
    }
    const auto digit = [&](std::size_t i) { return i < fraction.size() ? fraction[i] - '0' : 0; };
    std::int64_t value = *whole;
    for (int i = 0; i < places; ++i) {
        value = value * 10 + digit(i);
    }
    return value + (digit(places) >= 5 ? 1 : 0);
}

}  // namespace sbvs::rtsp
