// SPDX-License-Identifier: GPL-2.0
// The parts of `vsctl title`.
#pragma once

#include "ops/title.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command title_add_command();
Command title_import_command();
Command title_list_command();
Command title_show_command();
Command title_set_command();
Command title_export_command();

ops::AddTitle parse_add_title(const Arguments& arguments);

// Such as "French (forced)".
std::string describe(const format::Language& language);

// From TITLE and --array.
ops::TitleName chosen_title(const Arguments& arguments);

}  // namespace sbvs::vsctl
