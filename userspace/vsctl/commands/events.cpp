// SPDX-License-Identifier: GPL-2.0
#include "kernel/events.hpp"

#include <poll.h>

#include "util/text.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/commands/json.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string describe(const kernel::Event& event) {
    std::string line(name_of(event.type));
    if (event.array_name) {
        line += " array " + quote(*event.array_name);
    }
    if (event.device) {
        line += " device " + quote(*event.device);
    }
    if (event.title) {
        line += " title " + quote(*event.title);
    }
    if (event.stream) {
        line += fmt::format(" stream {}", *event.stream);
    }
    return event.text ? line + ": " + *event.text : line;
}

bool is_wanted(const kernel::Event& event, const Arguments& arguments) {
    return !arguments.has("--array") || !event.array ||
           names_array(arguments.text("--array"), event.array_name.value_or(""), *event.array);
}

void follow(const Arguments& arguments) {
    kernel::Events events;
    tell("Waiting for events");  // a script may wait for this line, and then miss none
    for (;;) {
        pollfd wait{events.fd(), POLLIN};
        poll(&wait, 1, -1);
        for (const kernel::Event& event : events.read()) {
            if (!is_wanted(event, arguments)) {
                continue;
            }
            const std::string time = format_date_with_ms(std::chrono::system_clock::now());
            if (arguments.has("--json")) {
                print_json(event, time);
            } else {
                say(time + " " + describe(event));
            }
        }
        flush_output();
    }
}

}  // namespace

Command events_command() {
    return {.name = "events",
            .help = "Print what happens in the server, until interrupted",
            .options = {{"--array", "NAME", "Only this array's, by name or UUID"},
                        {"--json", "", "Print a JSON object a line"}},
            .run = follow};
}

}  // namespace sbvs::vsctl
