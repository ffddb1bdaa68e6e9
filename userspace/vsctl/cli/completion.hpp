// SPDX-License-Identifier: GPL-2.0
// What a shell offers at the Tab key, worked out from the commands' own descriptions.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

// The words that could end the line, or nothing if a file's name belongs there.
std::optional<std::vector<std::string>> complete(const std::vector<Command>& commands,
                                                 std::string_view line);

// For packaging/completion.bash.
Command complete_command(std::vector<Command> (*commands)());

}  // namespace sbvs::vsctl
