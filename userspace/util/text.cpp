// SPDX-License-Identifier: GPL-2.0
#include "util/text.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <bit>
#include <clocale>
#include <cstdint>
#include <cstdlib>
#include <cwchar>
#include <memory>
#include <optional>

namespace sbvs {
namespace {

struct Character {
    char32_t code;
    std::size_t size;
};

std::optional<Character> first_character(std::string_view text) {
    constexpr std::array<char32_t, 5> kLeastOfSize{0, 0, 0x80, 0x800, 0x10000};
    const auto lead = static_cast<std::uint8_t>(text.front());
    const auto size = static_cast<std::size_t>(std::countl_one(lead));
    if (size == 0) {
        return Character{lead, 1};
    }
    if (size == 1 || size > 4 || size > text.size()) {
        return std::nullopt;
    }
    char32_t code = lead & (0x7fU >> size);
    for (const char byte : text.substr(1, size - 1)) {
        if ((byte & 0xc0) != 0x80) {
            return std::nullopt;
        }
        code = code << 6 | (byte & 0x3f);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    if (code < kLeastOfSize[size] || code > 0x10ffff || surrogate) {
        return std::nullopt;
    }
    return Character{code, size};
}

bool is_control(char32_t code) {
    const bool separates_or_redirects =
        (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    return code < 0x20 || (code >= 0x7f && code <= 0x9f) || separates_or_redirects;
}

std::string make_plain(std::string_view text, std::size_t size, std::size_t most_line_feeds) {
    std::string plain;
    bool blank = false;
    std::size_t line_feeds = 0;
    while (!text.empty()) {
        const Character character = first_character(text).value_or(Character{' ', 1});
        if (character.code == ' ' || is_control(character.code)) {
            blank = true;
            line_feeds += text.starts_with('\n') || (text[0] == '\r' && !text.starts_with("\r\n"));
        } else {
            std::string next(std::min(line_feeds, most_line_feeds), '\n');
            next = plain.empty() ? "" : (next.empty() && blank ? " " : next);
            next += text.substr(0, character.size);
            if (plain.size() + next.size() > size) {
                break;
            }
            plain += next;
            blank = false;
            line_feeds = 0;
        }
        text.remove_prefix(character.size);
    }
    return plain;
}

}  // namespace

std::string plain_line(std::string_view text, std::size_t size) {
    return make_plain(text, size, 0);
}

std::string plain_text(std::string_view text, std::size_t size) {
    return make_plain(text, size, 2);
}

std::string fold_name(std::string_view name) {
    constexpr auto kFolding = static_cast<utf8proc_option_t>(
        UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
    utf8proc_uint8_t* bytes = nullptr;
    const auto size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(name.data()),
                                   static_cast<utf8proc_ssize_t>(name.size()), &bytes, kFolding);
    const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> folded(bytes, std::free);
    return size < 0 ? std::string(name) : std::string(bytes, bytes + size);
}

std::string printable(std::string_view text) {
    std::string safe;
    while (!text.empty()) {
        const auto character = first_character(text);
        if (character && !is_control(character->code)) {
            safe += text.substr(0, character->size);
            text.remove_prefix(character->size);
        } else {
            safe += fmt::format("\\x{:02x}", static_cast<std::uint8_t>(text.front()));
            text.remove_prefix(1);
        }
    }
    return safe;
}

bool is_printable(std::string_view text) {
    return printable(text).size() == text.size();
}

std::string quote(std::string_view text) {
    return "'" + printable(text) + "'";
}

std::size_t display_width(std::string_view text) {
    if (std::ranges::all_of(text, [](char byte) { return (byte & 0x80) == 0; })) {
        return text.size();
    }
    // wcwidth() follows the locale, which the programs otherwise leave as "C".
    static const auto utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    const auto previous = uselocale(utf8);
    std::size_t width = 0;
    while (!text.empty()) {
        const Character character = first_character(text).value_or(Character{'?', 1});
        const int columns = wcwidth(static_cast<wchar_t>(character.code));
        width += columns < 0 ? 1 : columns;
        text.remove_prefix(character.size);
    }
    uselocale(previous);
    return width;
}

std::string shorten(std::string_view text, std::size_t width) {
    if (display_width(text) <= width) {
        return std::string(text);
    }
    std::size_t size = 0;
    for (std::size_t used = 0;;) {
        const std::string_view rest = text.substr(size);
        const std::size_t next = first_character(rest).value_or(Character{'?', 1}).size;
        used += display_width(rest.substr(0, next));
        if (used >= width) {
            return std::string(text.substr(0, size)) + (width > 0 ? "~" : "");
        }
        size += next;
    }
}

std::string count_of(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace sbvs
