// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "kernel/types.hpp"
#include "util/system_error.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command stream_start_command();
// Those that change a stream, as a video recorder's keys do.
std::vector<Command> stream_control_commands();

Option stream_id_option();
kernel::StreamId stream_id(const Arguments& arguments);

// "90" is a position, "+10" and "-10" are skips. These throw Error.
kernel::StreamChange parse_seek(std::string_view text);
kernel::StreamChange parse_speed(std::string_view text, bool deliver);

// Such as "1x", "-4x" or "0.5x".
std::string format_pace(const kernel::Stream& stream);

// A stream may end at any moment, even before the call that started it returns.
template <typename Call>
void unless_ended(Call call) {
    try {
        call();
    } catch (const SystemError& error) {
        if (error.code() != ENOENT) {
            throw;
        }
    }
}

}  // namespace sbvs::vsctl
