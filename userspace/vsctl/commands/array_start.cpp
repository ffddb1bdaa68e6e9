// SPDX-License-Identifier: GPL-2.0
#include <sys/sysmacros.h>

#include <algorithm>

#include "catalog/write/free_space.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/remember.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

FoundArrays examine_named(const std::vector<std::string>& paths) {
    FoundArrays arrays;
    for (const std::string& path : paths) {
        if (!examine_disk(path, arrays)) {
            throw BadInput("{} is not part of an array; 'vsctl array create' makes one", path);
        }
    }
    return arrays;
}

// To lack several disks is more often a loose cable or a slip than so many failures.
void check_absences(const catalog::Assembly& assembly, bool force) {
    std::ranges::for_each(assembly.ignored,
                          [](const auto& note) { warn(note + "; it is not used"); });
    std::ranges::for_each(assembly.absences, warn);
    if (assembly.absences.size() == assembly.places.size()) {
        throw BadInput("no disk is a current member; attach them, and name all the disks or none");
    }
    if (assembly.absences.size() > 1 && !force) {
        throw BadInput("{} are absent; attach them, or use --force to play what is left",
                       count_of(assembly.absences.size(), "disk"));
    }
    if (!assembly.absences.empty()) {
        warn("titles without redundancy will have gaps until 'vsctl array replace' mends that");
    }
}

void start_unless_running(kernel::Control& control, const Uuid& uuid, FoundArray& found,
                          bool force) {
    if (const auto running = find_running(control, uuid)) {
        RunningArray(control, *running).read_catalog();
        say(fmt::format("Array {} is running already", quote(running->name)));
        return;
    }
    start_found(control, read_index(uuid, found), found, force);
}

void start(const Arguments& arguments) {
    kernel::Control control;
    FoundArrays arrays =
        arguments.has("DEV") ? examine_named(arguments.all("DEV")) : examine_all_disks();
    if (arguments.has("--array")) {
        const std::string& wanted = arguments.text("--array");
        keep_only(arrays, wanted);
        if (arrays.empty()) {
            throw BadInput("no disk is part of an array {}; check that its disks are attached",
                           quote(wanted));
        }
    }
    if (arrays.empty()) {
        throw BadInput("no disk is part of an array; 'vsctl array create DEV...' makes one");
    }

    std::size_t failures = 0;
    for (auto& [uuid, found] : arrays) {
        try {
            start_unless_running(control, uuid, found, arguments.has("--force"));
        } catch (const Error& error) {
            if (arrays.size() == 1) {
                throw;
            }
            warn(error.what());
            ++failures;
        }
    }
    if (failures > 0) {
        throw BadInput("{} of {} did not start", failures, count_of(arrays.size(), "array"));
    }
}

// Returns the array's size in words.
std::string publish_titles(kernel::Control& control, const catalog::Index& index) {
    RunningArray array(control, {.uuid = index.uuid,
                                 .name = index.name,
                                 .disks = std::vector<kernel::Disk>(index.members.size())});
    const catalog::Catalog catalog = array.lock_catalog();
    return fmt::format("{}, {}, {} free", count_of(index.members.size(), "disk"),
                       count_of(catalog.index().titles.size(), "title"),
                       format_size(catalog::FreeSpace(catalog.index()).total_free()));
}

}  // namespace

kernel::DiskSpec disk_spec(dev_t device, const catalog::Calibration& calibration) {
    return {.major = major(device),
            .minor = minor(device),
            .access = calibration.access,
            .bytes_per_second = calibration.bytes_per_second,
            .sweep = calibration.sweep,
            .rotation = calibration.rotation,
            .zone_rates = calibration.zone_rates};
}

std::string start_array(kernel::Control& control, const catalog::Index& index,
                        const std::vector<dev_t>& members) {
    kernel::ArraySpec spec{.uuid = index.uuid, .name = index.name, .cycle = index.cycle};
    for (std::size_t i = 0; i < members.size(); ++i) {
        spec.disks.push_back(disk_spec(members[i], index.members[i].calibration));
        spec.disks.back().missing_size = members[i] == 0 ? index.members[i].size : 0;
    }
    try {
        control.start_array(spec);
    } catch (const SystemError& error) {
        throw BadInput("cannot start array {}: {}", quote(index.name), error.what());
    }
    restore_admission(control, index.uuid);
    std::string size = publish_titles(control, index);
    restore_pins(control, index.uuid);
    return size;
}

void start_found(kernel::Control& control, const catalog::Index& index, const FoundArray& found,
                 bool force) {
    const catalog::Assembly assembly = catalog::assemble(index, found.candidates);
    check_absences(assembly, force);
    std::vector<dev_t> members;
    members.reserve(assembly.places.size());
    for (const auto& place : assembly.places) {
        members.push_back(place ? found.devices[*place].number() : 0);
    }
    say(fmt::format("Started array {}: {}", quote(index.name),
                    start_array(control, index, members)));
}

Command array_start_command() {
    return {.name = "start",
            .help = "Start existing arrays, and publish their titles",
            .options = {{"DEV", "", "Their disks, in any order; by default every disk is looked at",
                         Count::kAny},
                        {"--array", "NAME", "Start only this one, by name or UUID"},
                        {"--force", "", "Start even with more than one disk missing"}},
            .run = start};
}

}  // namespace sbvs::vsctl
