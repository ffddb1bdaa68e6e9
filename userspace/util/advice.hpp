// SPDX-License-Identifier: GPL-2.0
// Lets a library's message name an option or an operation without knowing how users spell it.
#pragma once

#include <string>
#include <string_view>

namespace sbvs {

struct Spelling {
    using Spell = std::string (*)(std::string_view name);

    static std::string quoted(std::string_view name) { return '"' + std::string(name) + '"'; }

    Spell option = quoted;
    Spell operation = quoted;
};

// A program sets this once, before it starts a thread or an operation.
inline constinit Spelling program_spelling;

// A field of the request. vsctl spells "force" as a flag.
inline std::string option(std::string_view name) {
    return program_spelling.option(name);
}

// Another operation. vsctl spells "array start" as a command line.
inline std::string operation(std::string_view name) {
    return program_spelling.operation(name);
}

}  // namespace sbvs
