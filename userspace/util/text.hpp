// SPDX-License-Identifier: GPL-2.0
// Makes text from a user, a file or the network safe to print.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace sbvs {

// Replaces by \xNN each byte that is not UTF-8, or is part of a character that controls a
// terminal, breaks a line or changes the direction of text. Doing it twice changes nothing more.
std::string printable(std::string_view text);

bool is_printable(std::string_view text);

// The printable text between single quotes, for messages.
std::string quote(std::string_view text);

// Text from a file or a user, to be kept: without what is not UTF-8, with one space for each run
// of blanks and control characters, trimmed, and cut between characters to at most `size` bytes.
std::string plain_line(std::string_view text, std::size_t size);
// The same, but lines and paragraphs stay.
std::string plain_text(std::string_view text, std::size_t size);

// The same for all spellings of a name that differ only in their case or their Unicode form.
std::string fold_name(std::string_view name);

// The terminal columns that printable text takes.
std::size_t display_width(std::string_view text);

// Printable text in at most `width` columns. If it had to be cut, it ends with '~'.
std::string shorten(std::string_view text, std::size_t width);

// "1 disk", "2 disks".
std::string count_of(std::uint64_t count, std::string_view noun);

}  // namespace sbvs
