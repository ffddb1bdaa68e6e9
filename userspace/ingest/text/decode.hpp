// SPDX-License-Identifier: GPL-2.0
// Reads text in whatever encoding it was saved.
#pragma once

#include <string>
#include <string_view>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

struct DecodedText {
    std::string text;     // UTF-8 with LF line ends, and without byte order marks or NULs
    std::string guessed;  // the name of the encoding, if it had to be guessed
};

// The language is an ISO 639-2 code, or empty. The forced encoding is for text that is not plainly
// Unicode, so that one name can serve several files. Throws BadInput if that name is unknown.
DecodedText decode_text(ByteView bytes, std::string_view language,
                        std::string_view forced_encoding = {});

bool is_known_encoding(std::string_view name);

inline ByteView bytes_of(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view text_of(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace sbvs::ingest
