// SPDX-License-Identifier: GPL-2.0
#include "ops/array/spare.hpp"

#include <algorithm>

#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "ops/array/search.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

void check_spare_size(Observer& observer, const catalog::BlockDevice& device,
                      const catalog::Index& index) {
    const auto [smallest, largest] = std::ranges::minmax(index.members, {}, &catalog::Member::size);
    if (device.size() < smallest.size) {
        throw BadInput("{} has only {} bytes, and the smallest disk of array {} has {}",
                       device.path(), device.size(), quote(index.name), smallest.size);
    }
    if (device.size() < largest.size) {
        observer.warning(fmt::format("{} is too small to replace a disk of {}", device.path(),
                                     format_size(largest.size)));
    }
}

}  // namespace

std::vector<SpareReport> locate_spares(const Context& context, const catalog::Index& index) {
    std::set<std::string> serials;
    for (const catalog::Spare& spare : index.spares) {
        serials.insert(spare.serial);
    }
    const FoundArray found = examine_free_disks(context, index.uuid, serials);
    std::vector<SpareReport> spares;
    for (const catalog::Spare& spare : index.spares) {
        const auto disk =
            std::ranges::find(found.candidates, spare.uuid, &catalog::Candidate::member);
        spares.push_back(
            {spare, disk == found.candidates.end() ? std::nullopt : std::optional(disk->path)});
    }
    return spares;
}

// The disk is labelled first, so that the catalog never names a spare that cannot be found.
std::string add_spare(const Context& context, const AddDisk& request) {
    RunningArray array(context, find_array(context, request.array));
    const auto device =
        context.host().open_disk(request.disk, catalog::BlockDevice::Access::kExclusive);
    array.with_lock([&](catalog::Catalog& catalog) {
        catalog::Index index = catalog.index();
        const auto label = label_of(*device);
        if (label && std::ranges::count(index.spares, label->member, &catalog::Spare::uuid) > 0) {
            return;
        }
        check_spare_size(context.observer(), *device, index);
        if (!request.force) {
            check_disposable(*device, index);
        }
        context.commit();
        const catalog::Spare spare{random_uuid(), device->size(),
                                   context.host().disk_serial(device->number())};
        device->wipe_signatures();
        catalog::DirectDisks disk(*device);
        catalog.label_new_disk(disk, spare.uuid);
        index.spares.push_back(spare);
        catalog.commit(std::move(index));
    });
    if (!is_monitored(context)) {
        context.observer().warning(fmt::format(
            "a spare is used only while {} runs, and it does not", operation("array monitor")));
    }
    return array.live().name;
}

std::string remove_spare(const Context& context, const ArrayName& name, const std::string& disk) {
    RunningArray array(context, find_array(context, name));
    const auto is_meant = [&](const SpareReport& one) {
        bool same =
            disk == format_uuid(one.spare.uuid) || (!disk.empty() && disk == one.spare.serial);
        if (!same && one.path && disk.find('/') != std::string::npos) {
            same = context.host().disk_number(disk) == context.host().disk_number(*one.path);
        }
        return same;
    };
    const std::vector<SpareReport> spares = locate_spares(context, array.read_catalog().index());
    const auto found = std::ranges::find_if(spares, is_meant);
    if (found == spares.end()) {
        throw NotFound("{} is not a spare of array {}; {} lists them", quote(disk),
                       quote(array.live().name), operation("array status"));
    }
    // It cannot be opened while it is being rebuilt.
    const auto device = found->path ? context.host().open_disk(
                                          *found->path, catalog::BlockDevice::Access::kExclusive)
                                    : nullptr;
    array.with_lock([&](catalog::Catalog& catalog) {
        catalog::Index index = catalog.index();
        std::erase(index.spares, found->spare);
        context.commit();
        catalog.commit(std::move(index));
    });
    if (device) {
        device->write(0, catalog::Bytes(catalog::kLabelAreaSize));
        device->flush();
    }
    return array.live().name;
}

}  // namespace sbvs::ops
