// SPDX-License-Identifier: GPL-2.0
// `vsctl events`.
#include "ops/json.hpp"
#include "ops/monitor.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string describe_event(const kernel::Event& event) {
    std::string line(name_of(event.type));
    if (event.array_name) {
        line += " array " + quote(*event.array_name);
    }
    if (event.device) {
        line += " device " + quote(*event.device);
    }
    if (event.title) {
        line += " title " + quote(*event.title) + (event.replaced ? " (replaced)" : "");
    }
    if (event.stream) {
        line += fmt::format(" stream {}", *event.stream);
    }
    return event.text ? line + ": " + *event.text : line;
}

void follow_events(const Arguments& arguments) {
    ops::follow_events(context(), arguments.value("--array"), [&](const kernel::Event& event) {
        const auto now = std::chrono::system_clock::now();
        if (arguments.has("--json")) {
            print_json(ops::to_json(event, now));
        } else {
            say(format_date_with_ms(now) + " " + describe_event(event));
        }
        flush_output();
    });
}

}  // namespace

Command events_command() {
    return {.name = "events",
            .help = "Print what happens in the server, until interrupted",
            .options = {{"--array", "NAME", "Only this array's, by name or UUID"},
                        {"--json", "", "Print a JSON object a line"}},
            .run = follow_events};
}

}  // namespace sbvs::vsctl
