// SPDX-License-Identifier: GPL-2.0
// Run by the build: copies vsctl's manual page, with every command's help for the line @COMMANDS@.
#include <fmt/format.h>

#include <iostream>
#include <sstream>

#include "vsctl/all_commands.hpp"

namespace sbvs::vsctl {
namespace {

std::string escape(std::string_view text) {
    std::string escaped = "\\&";
    for (const char c : text) {
        escaped += c == '\\' ? "\\e" : c == '-' ? "\\-" : c == '\'' ? "\\(aq" : std::string(1, c);
    }
    return escaped;
}

std::string synopsis(const Command& command) {
    std::string text;
    for (const Option& option : command.options) {
        const std::string usage = option.name + (option.value.empty() ? "" : " " + option.value) +
                                  (option.is_repeatable() ? "..." : "");
        if (option.is_required()) {
            text += " " + usage;
        } else if (option.is_positional()) {
            text += " [" + usage + "]";
        }
    }
    return text;
}

void describe(const std::string& parent, const Command& command) {
    const std::string path = parent + " " + command.name;
    for (const Command& subcommand : command.subcommands) {
        describe(path, subcommand);
    }
    if (!command.run || command.is_hidden()) {
        return;
    }
    fmt::print(".SS {}\n{}.\n", escape(path + synopsis(command)), escape(command.help));
    for (const Option& option : command.options) {
        fmt::print(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n", escape(option.name), escape(option.value),
                   escape(option.help));
    }
    std::istringstream footer(command.footer);
    bool first = true;
    for (std::string line; std::getline(footer, line); first = false) {
        const bool stands_alone = line.starts_with(' ') || line.find(": ") < line.find(' ');
        fmt::print("{}{}\n", first ? ".PP\n" : stands_alone ? ".br\n" : "", escape(line));
    }
}

}  // namespace
}  // namespace sbvs::vsctl

int main() {
    for (std::string line; std::getline(std::cin, line);) {
        if (line != "@COMMANDS@") {
            fmt::print("{}\n", line);
            continue;
        }
        for (const auto& command : sbvs::vsctl::all_commands()) {
            sbvs::vsctl::describe("vsctl", command);
        }
    }
    return std::fflush(stdout) == 0 ? 0 : 1;
}
