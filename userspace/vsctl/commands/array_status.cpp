// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/free_space.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/json.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

// What the module reports is worth showing even when the catalog cannot be read.
std::optional<ArrayUsage> find_usage(kernel::Control& control, const kernel::Array& live) {
    try {
        std::optional<ArrayUsage> usage;
        RunningArray::inspect(control, live, [&](const catalog::Catalog& catalog) {
            if (catalog.index().members.size() != live.disks.size()) {
                return;  // a disk is being added
            }
            const catalog::FreeSpace space(catalog.index());
            usage = {catalog.generation(), {space.total_capacity(), space.total_free()}};
            for (std::size_t disk = 0; disk < space.nr_disks(); ++disk) {
                usage->disks.push_back({space.capacity(disk), space.free(disk)});
                usage->members.push_back(catalog.index().members[disk].uuid);
            }
        });
        return usage;
    } catch (const Error& error) {
        warn(error.what());
        return std::nullopt;
    }
}

std::string share(std::chrono::microseconds part, std::chrono::microseconds whole) {
    return whole.count() > 0 ? fmt::format("{}%", part * 100 / whole) : "-";
}

void print(const ArrayReport& array) {
    const kernel::Array& live = array.live;
    say(fmt::format("Array {} ({})", quote(live.name), format_uuid(live.uuid)));
    std::string summary = fmt::format("  {}, {}, {} cycle", count_of(live.nr_titles, "title"),
                                      count_of(live.nr_streams, "stream"), format_span(live.cycle));
    if (array.usage) {
        summary += fmt::format(", {} of {} free", format_size(array.usage->total.free),
                               format_size(array.usage->total.capacity));
    }
    say(summary);

    Table table(
        {"DEVICE", ">SIZE", ">FREE", ">ACCESS", ">RATE", ">RESERVED", ">BUSY", ">ERRORS", "STATE"});
    for (std::size_t i = 0; i < live.disks.size(); ++i) {
        const kernel::Disk& disk = live.disks[i];
        table.add({device_of(disk).value_or(disk.name), format_size(disk.size),
                   array.usage ? format_size(array.usage->disks.at(i).free) : "-",
                   format_span(disk.spec.access), format_size(disk.spec.bytes_per_second) + "/s",
                   share(disk.reserved, disk.budget), share(disk.service, disk.budget),
                   std::to_string(disk.errors), std::string(name_of(disk.state))});
    }
    table.print("  ");
}

void status(const Arguments& arguments) {
    kernel::Control control;
    std::map<Uuid, std::optional<ArrayUsage>> usages;
    for (const kernel::Array& array : chosen_arrays(control, arguments)) {
        usages[array.uuid] = find_usage(control, array);
    }
    // Asked again, as opening a catalog may have published titles.
    std::vector<ArrayReport> reports;
    for (const kernel::Array& array : chosen_arrays(control, arguments)) {
        reports.push_back({array, usages[array.uuid]});
    }
    if (arguments.has("--json")) {
        print_json(reports);
        return;
    }
    if (reports.empty()) {
        tell("No array is running. Use 'vsctl array start', or 'vsctl array create DEV...'.");
    }
    for (const ArrayReport& report : reports) {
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
            .run = status,
            .footer =
                "RESERVED and BUSY are shares of the time that streams may take in each "
                "cycle:\nwhat admission has promised, and what the last cycle took."};
}

}  // namespace sbvs::vsctl
