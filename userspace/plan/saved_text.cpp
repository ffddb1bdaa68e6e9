// SPDX-License-Identifier: GPL-2.0
#include "plan/saved_text.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

namespace sbvs::plan {
namespace {

using namespace std::string_view_literals;

constexpr char kDosEndOfFile = '\x1a';
constexpr std::uint32_t kByteOrderMark = 0xfeff;
constexpr std::uint32_t kZeroWidthSpace = 0x200b;
constexpr std::uint32_t kNoBreakSpace = 0xa0;
constexpr std::uint32_t kNarrowNoBreakSpace = 0x202f;

struct Encoding {
    std::size_t width = 1;
    bool big_endian = false;
};

// Without a mark, the zeroes around the first character, which is ASCII, give it away.
Encoding encoding_of(std::string_view bytes) {
    if (bytes.size() >= 4 && bytes.substr(2, 2) == "\0\0"sv && bytes[0] != '\0') {
        return {4, false};
    }
    if (bytes.starts_with("\0\0"sv)) {
        return {4, true};
    }
    if (bytes.starts_with("\xfe\xff") || bytes.starts_with('\0')) {
        return {2, true};
    }
    if (bytes.starts_with("\xff\xfe") || (bytes.size() >= 2 && bytes[1] == '\0')) {
        return {2, false};
    }
    return {};
}

std::string decode_wide(std::string_view bytes, Encoding encoding) {
    std::string text;
    for (; bytes.size() >= encoding.width; bytes.remove_prefix(encoding.width)) {
        std::uint32_t code = 0;
        for (std::size_t i = 0; i < encoding.width; ++i) {
            const char byte = bytes[encoding.big_endian ? i : encoding.width - 1 - i];
            code = code << 8 | static_cast<std::uint8_t>(byte);
        }
        if (code == kNoBreakSpace || code == kNarrowNoBreakSpace) {
            text += ' ';
        } else if (code != kByteOrderMark && code != kZeroWidthSpace) {
            text += code < 0x80 ? static_cast<char>(code) : '?';
        }
    }
    return text;
}

std::string decode_narrow(std::string_view bytes) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kReplacements{
        {{"\xef\xbb\xbf", ""}, {"\xe2\x80\x8b", ""}, {"\xc2\xa0", " "}, {"\xe2\x80\xaf", " "}}};
    std::string text;
    while (!bytes.empty()) {
        const auto* found = std::ranges::find_if(
            kReplacements, [&](const auto& pair) { return bytes.starts_with(pair.first); });
        text += found == kReplacements.end() ? bytes.substr(0, 1) : found->second;
        bytes.remove_prefix(found == kReplacements.end() ? 1 : found->first.size());
    }
    return text;
}

std::string decode(std::string_view bytes) {
    const Encoding encoding = encoding_of(bytes);
    return encoding.width > 1 ? decode_wide(bytes, encoding) : decode_narrow(bytes);
}

std::string trimmed(const std::string& text) {
    const std::size_t first = text.find_first_not_of(" \t");
    return first == std::string::npos
               ? ""
               : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

}  // namespace

bool is_text(std::string_view start) {
    const std::string text = decode(start);
    const auto is_control = [](char c) {
        return static_cast<unsigned char>(c) < ' ' && c != kDosEndOfFile &&
               "\t\n\f\r"sv.find(c) == std::string::npos;
    };
    // Any bytes at all decode as wide characters, but few of them as ASCII.
    return std::ranges::none_of(text, is_control) &&
           2 * static_cast<std::size_t>(std::ranges::count(text, '?')) <= text.size();
}

std::vector<std::string> lines_of(std::string_view bytes) {
    const std::string text = decode(bytes);
    std::vector<std::string> lines(1);
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '\n' || text[i] == '\r') {
            i += text.compare(i, 2, "\r\n") == 0 ? 1 : 0;
            lines.emplace_back();
        } else if (text[i] != kDosEndOfFile && text[i] != '\f') {
            lines.back() += text[i];
        }
    }
    std::ranges::transform(lines, lines.begin(), [](const std::string& line) {
        return trimmed(line).empty() ? "" : line;
    });
    return lines;
}

std::vector<std::string> split_fields(std::string_view line, char separator) {
    std::vector<std::string> fields(1);
    bool quoted = false;
    for (const char c : line) {
        const bool separates = c == separator || (separator == ' ' && c == '\t');
        if (c == '"') {
            quoted = !quoted;
        } else if (!separates || quoted) {
            fields.back() += c;
        } else if (separator != ' ' || !fields.back().empty()) {
            fields.emplace_back();
        }
    }
    std::ranges::transform(fields, fields.begin(), trimmed);
    while (!fields.empty() && fields.back().empty()) {
        fields.pop_back();
    }
    return fields;
}

}  // namespace sbvs::plan
