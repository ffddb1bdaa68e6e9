// SPDX-License-Identifier: GPL-2.0
// Parses the small pieces that RTSP's headers are made of.
#pragma once

#include <charconv>
#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace sbvs::rtsp {

bool equal_ignoring_case(std::string_view a, std::string_view b);

// Without the spaces and tabs at either end.
std::string_view trim(std::string_view text);

// The trimmed parts before and after the first `separator`; the second is empty if there is none.
std::pair<std::string_view, std::string_view> cut(std::string_view text, char separator);

// The trimmed, non-empty items of a list. A separator within double quotes does not count.
std::vector<std::string_view> split_list(std::string_view text, char separator);

// The non-empty lines, whether they end in CRLF or LF.
std::vector<std::string_view> split_lines(std::string_view text);

std::string double_quote(std::string_view text);

// Text that is not in double quotes is returned as it is.
std::string unquote(std::string_view text);

bool is_control(char c);

// With a space for each control character, so that it cannot end a header or an SDP line.
std::string one_line(std::string_view text);

// Nothing unless all of `text` is a number that fits.
template <std::unsigned_integral T>
std::optional<T> parse_unsigned(std::string_view text, int base = 10) {
    T value{};
    const char* last = text.data() + text.size();
    const auto [end, error] = std::from_chars(text.data(), last, value, base);
    return error == std::errc() && end == last ? std::optional(value) : std::nullopt;
}

// "1.5" times ten to the power of `places`, to the nearest whole number. There is no sign.
std::optional<std::int64_t> parse_decimal(std::string_view text, int places);

}  // namespace sbvs::rtsp
