// SPDX-License-Identifier: GPL-2.0
// Text files as editors and spreadsheets save them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sbvs::plan {

constexpr std::size_t kSniffedBytes = 4096;  // enough for is_text()

// Whether a file that starts with these bytes is text, in any encoding.
bool is_text(std::string_view start);

// Its lines, with only ASCII's spaces, and without a byte-order mark. UTF-16 and UTF-32 become
// ASCII with '?' for the rest, since figures need no more.
std::vector<std::string> lines_of(std::string_view bytes);

// Trimmed and unquoted. A space as `separator` stands for any run of spaces and tabs.
std::vector<std::string> split_fields(std::string_view line, char separator);

}  // namespace sbvs::plan
