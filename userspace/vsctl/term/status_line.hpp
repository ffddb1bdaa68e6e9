// SPDX-License-Identifier: GPL-2.0
// The one line on standard error that is drawn again and again. That must be a terminal.
#pragma once

#include <string_view>

namespace sbvs::vsctl {

int terminal_width();
// It is made printable, and cut to fit.
void draw_status_line(std::string_view text);
// Makes way for other output. Safe in a signal handler.
void erase_status_line();

}  // namespace sbvs::vsctl
