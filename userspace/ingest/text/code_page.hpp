// SPDX-License-Identifier: GPL-2.0
// Guesses the encoding of text that is not Unicode.
#pragma once

#include <string>
#include <string_view>

namespace sbvs::ingest {

// Always a name that ICU knows. The language is an ISO 639-2 code, or empty.
std::string guess_code_page(std::string_view bytes, std::string_view language);

}  // namespace sbvs::ingest
