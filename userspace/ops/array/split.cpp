// SPDX-License-Identifier: GPL-2.0
// Makes an array of its own out of disks whose history has diverged from the rest.
#include <algorithm>

#include "catalog/index/catalog.hpp"
#include "ops/array.hpp"
#include "ops/array/new_disk.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

catalog::Label own_label(const catalog::BlockDevice& device) {
    const auto label = label_of(device);
    if (!label) {
        throw BadInput("{} is not part of an array", device.path());
    }
    return *label;
}

// After a split that was cut short, the disks name two arrays, and the newer is the one.
catalog::Index newest_index(const catalog::BlockDevices& devices) {
    std::vector<catalog::Label> labels;
    std::ranges::transform(devices, std::back_inserter(labels),
                           [](const auto& device) { return own_label(*device); });
    catalog::DirectDisks disks(devices);
    return catalog::Catalog(disks, std::ranges::max(labels, {}, &catalog::Label::generation).array)
        .index();
}

std::vector<const catalog::BlockDevice*> seat_half(const catalog::Index& index,
                                                   const catalog::BlockDevices& devices,
                                                   bool force) {
    std::vector<const catalog::BlockDevice*> seats(index.members.size());
    for (const auto& device : devices) {
        const auto member = index.number_of(own_label(*device).member);
        if (!member || index.members[*member].left_out || seats[*member] != nullptr) {
            throw Conflict("{} does not have the same history as the other disks; leave it out",
                           device->path());
        }
        seats[*member] = device.get();
    }
    if (index.departures.empty() &&
        std::ranges::none_of(index.members, &catalog::Member::left_out)) {
        throw Conflict("array {} has never been changed without a disk, so it has one history",
                       quote(index.name));
    }
    for (std::size_t member = 0; member < seats.size() && !force; ++member) {
        if (seats[member] == nullptr && !index.members[member].left_out) {
            throw Conflict("disk {} has the same history; name it too, or use {} to do without it",
                           member, option("force"));
        }
    }
    return seats;
}

}  // namespace

SplitResult split_array(const Context& context, const SplitArray& request) {
    const Uuid uuid = random_uuid();
    const std::string name = choose_array_name(request.name, uuid);
    catalog::BlockDevices devices;
    for (const std::string& path : request.disks) {
        devices.push_back(context.host().open_disk(path, catalog::BlockDevice::Access::kExclusive));
    }
    const catalog::Index before = newest_index(devices);
    if (name == before.name) {
        throw UsageError("the other disks keep the name {}; choose another with {}", quote(name),
                         option("name"));
    }
    catalog::DirectDisks disks(seat_half(before, devices, request.force));
    catalog::Catalog catalog(disks, before.uuid);

    context.commit();
    catalog.recover();
    catalog::Index index = catalog.index();
    index.uuid = uuid;
    index.name = name;
    index.spares.clear();
    catalog.commit(std::move(index));
    return {name, before.name, before.titles.size()};
}

}  // namespace sbvs::ops
