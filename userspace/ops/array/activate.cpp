// SPDX-License-Identifier: GPL-2.0
#include "ops/array/activate.hpp"

#include "catalog/read/stripe.hpp"
#include "catalog/write/free_space.hpp"
#include "ops/array/limit_recovery.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "ops/remember.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

void check_absences(Observer& observer, const catalog::Index& index,
                    const catalog::Assembly& assembly, bool force) {
    for (const std::string& stale : assembly.ignored) {
        observer.warning(stale + "; it is not used");
    }
    for (const std::string& absence : assembly.absences) {
        observer.warning(absence);
    }
    if (assembly.absences.size() == assembly.places.size()) {
        throw Conflict("no disk is a current member; attach them, and name all the disks or none");
    }
    if (assembly.absences.size() > expected_losses(index) && !force) {
        throw Conflict("{} are absent; attach them, or use {} to play what is left",
                       count_of(assembly.absences.size(), "disk"), option("force"));
    }
    if (!assembly.absences.empty()) {
        observer.warning(fmt::format(
            "{}; if it is lost for good, use {}",
            assembly.absences.size() == 1
                ? "titles without redundancy will have gaps until the disk is back"
                : "titles without enough redundancy will have gaps until a disk is back",
            operation("array replace")));
    }
}

// Locking the catalog publishes whatever the module lacks.
StartedArray publish_titles(const Context& context, const catalog::Index& index) {
    RunningArray array(context, {.uuid = index.uuid,
                                 .name = index.name,
                                 .disks = std::vector<kernel::Disk>(index.members.size())});
    const catalog::Catalog catalog = array.lock_catalog();
    return {.name = index.name,
            .nr_disks = index.members.size(),
            .nr_titles = catalog.index().titles.size(),
            .free_bytes = catalog::FreeSpace(catalog.index()).total_free()};
}

}  // namespace

std::size_t expected_losses(const catalog::Index& index) {
    std::size_t most = 1;
    for (const auto& [name, title] : index.titles) {
        most = std::max(most, catalog::bearable_losses(title.redundancy));
    }
    return most;
}

StartedArray activate(const Context& context, const catalog::Index& index,
                      const std::vector<dev_t>& members) {
    kernel::ArraySpec spec{.uuid = index.uuid, .name = index.name, .cycle = index.cycle};
    for (std::size_t i = 0; i < members.size(); ++i) {
        spec.disks.push_back(disk_spec(members[i], index.members[i].calibration));
        spec.disks.back().missing_size = members[i] == 0 ? index.members[i].size : 0;
    }
    try {
        context.control().start_array(spec);
    } catch (const SystemError& error) {
        throw SystemError(error.code(), fmt::format("cannot start array {}: {}", quote(index.name),
                                                    error.what()));
    }
    limit_error_recovery(context, members);
    restore_admission(context, index.uuid);
    StartedArray started = publish_titles(context.uncancellable(), index);
    restore_pins(context, index.uuid);
    return started;
}

StartedArray assemble_and_activate(const Context& context, const catalog::Index& index,
                                   const FoundArray& found, bool force) {
    const catalog::Assembly assembly = catalog::assemble(index, found.candidates);
    check_absences(context.observer(), index, assembly, force);
    std::vector<dev_t> members;
    members.reserve(assembly.places.size());
    for (const auto& place : assembly.places) {
        members.push_back(place ? found.devices[*place]->number() : 0);
    }
    return activate(context, index, members);
}

void deactivate(const Context& context, const kernel::Array& array, bool force,
                std::string_view advice) {
    try {
        context.control().stop_array(array.uuid, force);
    } catch (const SystemError& error) {
        const std::string message =
            fmt::format("cannot stop array {}: {}", quote(array.name), error.what());
        throw SystemError(error.code(),
                          error.code() == EBUSY ? fmt::format("{}; {}", message, advice) : message);
    }
}

}  // namespace sbvs::ops
