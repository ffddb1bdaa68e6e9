// SPDX-License-Identifier: GPL-2.0
#include "ops/array/new_disk.hpp"

#include <sys/sysmacros.h>

#include "catalog/disk/shared_bus.hpp"
#include "catalog/index/history.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

// A disk that was replaced while it was only unplugged still has what the rebuild lost.
void check_not_needed(const catalog::Candidate& disk, const catalog::Index& index,
                      std::optional<std::size_t> member) {
    const std::optional<catalog::Index> own = disk.own_index();
    const auto number = own ? own->number_of(disk.member()) : std::nullopt;
    if (!own || !number || number == member) {
        return;
    }
    const auto held = own->names_by_stamp();
    for (const auto& [name, title] : index.titles) {
        if (title.lost_blocks > 0 && held.contains(title.stamp)) {
            throw Conflict(
                "{} was disk {}, and may have the lost blocks of title {}; put it back with {}, or "
                "use {} to destroy them",
                disk.path, *number, quote(name), operation("array replace"), option("force"));
        }
    }
}

}  // namespace

std::string choose_array_name(const std::optional<std::string>& name, const Uuid& uuid) {
    std::string chosen = name.value_or("array-" + format_uuid(uuid).substr(0, 4));
    catalog::check_array_name(chosen);
    return chosen;
}

std::optional<catalog::Label> label_of(const catalog::BlockDevice& device) {
    catalog::DirectDisks disk(device);
    return catalog::identity(catalog::read_labels(disk).front());
}

void check_blank(const catalog::BlockDevice& device) {
    std::optional<std::string> found = device.find_signature();
    if (const auto label = label_of(device); label && !found) {
        found = fmt::format("part of array {}, which {} starts", quote(label->array_name),
                            operation("array start"));
    }
    if (found) {
        throw Conflict("{} holds {}; use {} to destroy it", device.path(), *found, option("force"));
    }
}

void check_disposable(const catalog::BlockDevice& device, const catalog::Index& index,
                      std::optional<std::size_t> member) {
    catalog::DirectDisks disk(device);
    const catalog::Candidate candidate =
        catalog::make_candidate(device.path(), device.size(), disk);
    const auto& label = catalog::identity(candidate.labels);
    if (label && label->array == index.uuid && !device.find_signature()) {
        catalog::check_one_history(index, {}, {&candidate});
        check_not_needed(candidate, index, member);
        if (const auto number = index.number_of(label->member); !number || number == member) {
            return;
        }
    }
    check_blank(device);
}

std::vector<catalog::Calibration> measure_disks(const Context& context,
                                                const catalog::BlockDevices& devices) {
    const auto check = [&] { context.throw_if_cancelled(); };
    std::vector<catalog::TimedDisk> disks;
    for (const auto& device : devices) {
        context.progress("Timing the disks", disks.size(), devices.size());
        disks.push_back({device->size(), device->timed_reads(),
                         device->measure(catalog::Effort::kShort, check)});
    }
    catalog::calibrate_together(disks, catalog::Effort::kShort, check);
    std::vector<catalog::Calibration> calibrations(disks.size());
    std::ranges::transform(disks, calibrations.begin(), &catalog::TimedDisk::calibration);
    return calibrations;
}

kernel::DiskSpec disk_spec(dev_t device, const catalog::Calibration& calibration) {
    return {.major = major(device),
            .minor = minor(device),
            .access = calibration.access,
            .bytes_per_second = calibration.bytes_per_second,
            .sweep = calibration.sweep,
            .rotation = calibration.rotation,
            .zone_rates = calibration.zone_rates};
}

}  // namespace sbvs::ops
