// SPDX-License-Identifier: GPL-2.0
#include "vsctl/cli/shell_words.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::string_view kSpecial = " !\"#$&'()*,;<>?[\\]^`{|}~";
constexpr std::string_view kSpecialInDoubleQuotes = "\"$\\`";

}  // namespace

ShellLine split_line(std::string_view line) {
    std::vector<std::string> words(1);
    bool in_word = false;
    char quote = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
        const char c = line[i];
        const bool blank = quote == 0 && (c == ' ' || c == '\t' || c == '\n');
        if (blank) {
            words.resize(words.size() + (in_word ? 1 : 0));
        } else if (c == '\\' && quote != '\'' &&
                   (quote == 0 || line.find_first_of(kSpecialInDoubleQuotes, i + 1) == i + 1)) {
            words.back() += line.substr(++i, 1);
        } else if (c == quote) {
            quote = 0;
        } else if (quote == 0 && (c == '\'' || c == '"')) {
            quote = c;
        } else {
            words.back() += c;
        }
        in_word = !blank;
    }
    return {words, quote};
}

std::string escape_for_shell(std::string_view text, char open_quote) {
    const std::string_view special = open_quote == 0     ? kSpecial
                                     : open_quote == '"' ? kSpecialInDoubleQuotes
                                                         : "";
    std::string escaped;
    for (const char c : text) {
        if (special.find(c) != std::string_view::npos) {
            escaped += {'\\', c};
        } else if (open_quote != 0 && c == (open_quote == '"' ? '!' : '\'')) {
            escaped += {open_quote, '\\', c, open_quote};
        } else {
            escaped += c;
        }
    }
    // Readline closes the quote, unless the text seems to have done so.
    if (escaped.ends_with(open_quote)) {
        escaped += open_quote;
    }
    return escaped;
}

}  // namespace sbvs::vsctl
