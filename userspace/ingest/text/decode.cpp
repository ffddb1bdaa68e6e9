// SPDX-License-Identifier: GPL-2.0
#include "ingest/text/decode.hpp"

#include <unicode/ucnv.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>

#include "ingest/text/code_page.hpp"
#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::string_view kUtf8Mark = "\xef\xbb\xbf";
constexpr std::string_view kIso2022Shift = "\x1b$";
constexpr std::size_t kWideSampleSize = 4096;

std::string to_utf8(std::string_view bytes, const std::string& encoding) {
    std::string text;
    return icu::UnicodeString(bytes.data(), bytes.size(), encoding.c_str()).toUTF8String(text);
}

// Subtitles and XML are full of ASCII, whose zero bytes show the width and the byte order.
std::string wide_encoding_of(std::string_view bytes) {
    UErrorCode status = U_ZERO_ERROR;
    const char* marked = ucnv_detectUnicodeSignature(bytes.data(), bytes.size(), nullptr, &status);
    if (marked != nullptr && !bytes.starts_with(kUtf8Mark)) {
        return marked;
    }
    // Zeroes at the end may be only padding.
    const std::string_view sample =
        bytes.substr(0, std::min(kWideSampleSize, bytes.find_last_not_of('\0') + 1));
    std::array<std::size_t, 4> zeroes{};
    for (std::size_t i = 0; i < sample.size(); i++) {
        zeroes[i % 4] += sample[i] == '\0' ? 1 : 0;
    }
    const std::size_t even = zeroes[0] + zeroes[2];
    const std::size_t odd = zeroes[1] + zeroes[3];
    if (zeroes[1] + zeroes[2] > sample.size() * 3 / 8 && zeroes[0] != zeroes[3]) {
        return zeroes[0] > zeroes[3] ? "UTF-32BE" : "UTF-32LE";
    }
    if (std::max(even, odd) > sample.size() / 16 + 4 * std::min(even, odd)) {
        return even > odd ? "UTF-16BE" : "UTF-16LE";
    }
    return "";
}

// Of the characters beyond ASCII.
struct Utf8Census {
    std::size_t valid = 0;
    std::size_t invalid = 0;
};

Utf8Census count_utf8(std::string_view text) {
    const ByteView bytes = bytes_of(text);
    Utf8Census census;
    for (std::size_t i = 0; i < bytes.size();) {
        UChar32 code = 0;
        U8_NEXT(bytes.data(), i, bytes.size(), code);
        census.valid += code > 0x7f ? 1 : 0;
        census.invalid += code < 0 ? 1 : 0;
    }
    return census;
}

template <typename Visit>
void for_each_line(std::string_view text, Visit visit) {
    while (!text.empty()) {
        const std::size_t size = std::min(text.find_first_of("\r\n"), text.size() - 1) + 1;
        visit(text.substr(0, size));
        text.remove_prefix(size);
    }
}

DecodedText decode_narrow(std::string_view bytes, std::string_view language,
                          std::string_view forced) {
    const Utf8Census census = count_utf8(bytes);
    if (census.invalid == 0 && bytes.find(kIso2022Shift) == std::string_view::npos) {
        return {std::string(bytes)};
    }
    // Someone may have added a few lines to UTF-8 with an older editor.
    const bool is_mixed = census.valid > 2 * census.invalid;
    const auto is_legacy = [&](std::string_view line) {
        return !is_mixed || count_utf8(line).invalid > 0;
    };
    std::string legacy;
    for_each_line(bytes, [&](std::string_view line) { legacy += is_legacy(line) ? line : ""; });
    const std::string encoding =
        forced.empty() ? guess_code_page(legacy, language) : std::string(forced);

    DecodedText decoded{.guessed = forced.empty() ? encoding : ""};
    if (is_mixed) {
        for_each_line(bytes, [&](std::string_view line) {
            decoded.text += is_legacy(line) ? to_utf8(line, encoding) : std::string(line);
        });
    } else {
        decoded.text = to_utf8(bytes, encoding);
    }
    return decoded;
}

// Files that were joined have marks in the middle, and those converted twice have CR CR LF.
std::string with_plain_lines(std::string_view text) {
    constexpr char kDosEndOfFile = '\x1a';
    std::string plain;
    plain.reserve(text.size());
    for (; !text.empty(); text.remove_prefix(1)) {
        if (text.starts_with(kUtf8Mark)) {
            text.remove_prefix(kUtf8Mark.size() - 1);
        } else if (text[0] == '\r') {
            plain += text.starts_with("\r\n") || text.starts_with("\r\r\n") ? "" : "\n";
        } else if (text[0] != '\0' && text[0] != kDosEndOfFile) {
            plain += text[0];
        }
    }
    return plain;
}

}  // namespace

bool is_known_encoding(std::string_view name) {
    UErrorCode status = U_ZERO_ERROR;
    return ucnv_countAliases(std::string(name).c_str(), &status) > 0 &&
           icu::LocalUConverterPointer(ucnv_open(std::string(name).c_str(), &status)).isValid();
}

DecodedText decode_text(ByteView bytes, std::string_view language,
                        std::string_view forced_encoding) {
    if (!forced_encoding.empty() && !is_known_encoding(forced_encoding)) {
        throw BadInput("there is no encoding called {}; give a name such as windows-1250 or Big5",
                       quote(forced_encoding));
    }
    std::string_view raw = text_of(bytes);
    DecodedText decoded;
    if (const std::string wide = raw.empty() ? "" : wide_encoding_of(raw); !wide.empty()) {
        decoded.text = to_utf8(raw, wide);
    } else {
        raw.remove_prefix(raw.starts_with(kUtf8Mark) ? kUtf8Mark.size() : 0);
        decoded = decode_narrow(raw, language, forced_encoding);
    }
    decoded.text = with_plain_lines(decoded.text);
    return decoded;
}

}  // namespace sbvs::ingest
