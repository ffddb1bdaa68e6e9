// SPDX-License-Identifier: GPL-2.0
#include "ops/array/rejoin.hpp"

#include <algorithm>

#include "ops/array/activate.hpp"
#include "ops/array/member_name.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

// The module's own disks are left out: their labels may have changed since they were examined.
std::vector<std::size_t> newcomers(const kernel::Array& array, const FoundArray& found) {
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < found.devices.size(); ++i) {
        if (!member_on(found.devices[i]->number(), array)) {
            places.push_back(i);
        }
    }
    return places;
}

// The array was started on disks that had fallen behind. That is no second history, yet.
void check_none_is_ahead(const catalog::Catalog& catalog,
                         const std::vector<catalog::Candidate>& candidates) {
    for (const catalog::Candidate& disk : candidates) {
        const std::optional<catalog::Index> own = disk.own_index();
        if (!own || catalog::settled_label(disk.labels).generation <= catalog.generation()) {
            continue;
        }
        bool forked = false;
        for (std::size_t i = 0; i < catalog.disks().count(); ++i) {
            forked |= catalog.disks().present(i) &&
                      has_diverged(*own, catalog::make_candidate("", 0, catalog.disks(), i));
        }
        if (!forked) {
            throw Conflict(
                "{} has a newer catalog than array {} runs with; change nothing until you have "
                "run {} and {}",
                disk.path, quote(catalog.index().name), operation("array stop"),
                operation("array start"));
        }
    }
}

// The path of the disk, if one could be taken.
std::optional<std::string> rejoin_one(const Context& context, RunningArray& array,
                                      catalog::Catalog& catalog, const FoundArray& found) {
    const std::vector<std::size_t> places = newcomers(array.live(), found);
    std::vector<catalog::Candidate> candidates;
    std::ranges::transform(places, std::back_inserter(candidates),
                           [&](std::size_t place) { return found.candidates[place]; });
    check_none_is_ahead(catalog, candidates);
    const auto seat_of = [&](std::size_t member) {
        return catalog::assemble(catalog.index(), candidates, catalog.generation()).places[member];
    };
    for (std::size_t member = 0; member < array.live().disks.size(); ++member) {
        if (device_of(array.live().disks[member]) || !seat_of(member)) {
            continue;
        }
        // This tells running loads that the disk was away, and outdates any commit that it alone
        // has.
        catalog.prepare_to_write();
        const catalog::BlockDevice& device = *found.devices[places[seat_of(member).value()]];
        context.commit();
        array.replace_disk(member,
                           disk_spec(device.number(), catalog.index().members[member].calibration));
        return device.path();
    }
    return std::nullopt;
}

}  // namespace

std::vector<std::string> rejoin_disks(const Context& context, const kernel::Array& array,
                                      const FoundArray& found) {
    const auto is_there = [](const kernel::Disk& disk) { return device_of(disk).has_value(); };
    std::vector<std::string> paths;
    if (std::ranges::all_of(array.disks, is_there) || newcomers(array, found).empty()) {
        return paths;
    }
    // With no disk there is no catalog to change, and nothing that a new start would cut short.
    if (std::ranges::none_of(array.disks, is_there)) {
        const catalog::Index index = read_index(array.uuid, found);
        const catalog::Assembly assembly = catalog::assemble(index, found.candidates);
        for (const auto& place : assembly.places) {
            if (place) {
                paths.push_back(found.devices[*place]->path());
            }
        }
        // The first disk to come back may be one that had fallen behind.
        if (paths.empty() || assembly.absences.size() > expected_losses(index)) {
            return {};
        }
        deactivate(context, array, true, "");
        assemble_and_activate(context, index, found, false);
        return paths;
    }
    RunningArray running(context, array);
    for (std::optional<std::string> path;; paths.push_back(*path)) {
        running.with_lock([&](catalog::Catalog& catalog) {
            path = rejoin_one(context, running, catalog, found);
        });
        if (!path) {
            return paths;
        }
    }
}

}  // namespace sbvs::ops
