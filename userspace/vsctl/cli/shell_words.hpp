// SPDX-License-Identifier: GPL-2.0
// Bash's quoting, for a line that is still being typed.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sbvs::vsctl {

struct ShellLine {
    std::vector<std::string> words;  // the last is the one being typed, and may be empty
    char open_quote = 0;
};

// Nothing is expanded.
ShellLine split_line(std::string_view line);

// What to type for the text after that quote, or after none. Readline's own quoting of file names
// lets some expansions through.
std::string escape_for_shell(std::string_view text, char open_quote);

}  // namespace sbvs::vsctl
