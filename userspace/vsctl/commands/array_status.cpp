// SPDX-License-Identifier: GPL-2.0
// `vsctl array status`.
#include "ops/json.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string percent_of(std::chrono::microseconds part, std::chrono::microseconds whole) {
    return whole.count() > 0 ? fmt::format("{}%", part * 100 / whole) : "-";
}

std::string or_dash(const std::string& text) {
    return text.empty() ? "-" : text;
}

void print(const ops::ArrayReport& array) {
    const kernel::Array& live = array.live;
    say(fmt::format("Array {} ({})", quote(live.name), format_uuid(live.uuid)));
    std::string summary = fmt::format("  {}, {}, {} cycle", count_of(live.nr_titles, "title"),
                                      count_of(live.nr_streams, "stream"), format_span(live.cycle));
    if (array.usage) {
        summary += fmt::format(", {} of {} free", format_size(array.usage->total.free),
                               format_size(array.usage->total.capacity));
    }
    say(summary);
    if (array.usage) {
        say("  " + describe(array.usage->settings));
    }

    Table table({">DISK", "DEVICE", "SERIAL", ">SIZE", ">FREE", ">ACCESS", ">RATE", ">RESERVED",
                 ">BUSY", ">ERRORS", "STATE"});
    for (std::size_t i = 0; i < live.disks.size(); ++i) {
        const kernel::Disk& disk = live.disks[i];
        table.add({std::to_string(i), ops::last_device_of(disk).value_or("-"),
                   or_dash(array.serials[i]), format_size(disk.size),
                   array.usage ? format_size(array.usage->disks.at(i).free) : "-",
                   format_span(disk.spec.access), format_size(disk.spec.bytes_per_second) + "/s",
                   percent_of(disk.reserved, disk.budget), percent_of(disk.service, disk.budget),
                   std::to_string(disk.errors), std::string(name_of(disk.state))});
    }
    table.print("  ");
    for (const auto& [spare, path] :
         array.usage ? array.usage->spares : decltype(array.usage->spares)()) {
        say(fmt::format("  Spare {}, {}: {}",
                        spare.serial.empty() ? format_uuid(spare.uuid) : spare.serial,
                        format_size(spare.size), path.value_or("missing")));
    }
}

void array_status(const Arguments& arguments) {
    const auto reports = ops::array_status(context(), arguments.value("--array"));
    if (arguments.has("--json")) {
        print_json(ops::to_json(reports));
        return;
    }
    if (reports.empty()) {
        tell("No array is running. Use 'vsctl array start', or 'vsctl array create DEV...'.");
    }
    for (const ops::ArrayReport& report : reports) {
        if (&report != &reports.front()) {
            say("");
        }
        print(report);
    }
}

}  // namespace

Command array_status_command() {
    return {.name = "status",
            .help = "Show the running arrays, their space and their disks' load",
            .options = {array_option(), json_option()},
            .run = array_status,
            .footer =
                "RESERVED and BUSY are shares of the time that streams may take in each "
                "cycle:\nwhat admission has promised, and what the last cycle took."};
}

}  // namespace sbvs::vsctl
