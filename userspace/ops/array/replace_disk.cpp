// SPDX-License-Identifier: GPL-2.0
// Rebuilds a member of a running array onto another disk, which then takes its place.
#include <algorithm>

#include "catalog/repair/rebuild.hpp"
#include "format/block_reader.hpp"
#include "ops/array.hpp"
#include "ops/array/calibrate.hpp"
#include "ops/array/member_name.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

using catalog::BlockDevice;

// Calibration alone varies by less than this.
constexpr double kNoticeablySlower = 1.25;
constexpr std::chrono::milliseconds kLoadPoll{500};

// An operator who plugs a disk back in and names it here may find that it has rejoined by itself.
std::optional<std::size_t> already_back(const Context& context, const kernel::Array& array,
                                        const catalog::Index& index, const ReplaceDisk& request) {
    const auto member = member_on(context.host().disk_number(request.new_disk), array);
    if (!member || array.disks[*member].lost()) {
        return std::nullopt;
    }
    const bool meant = request.old_disk == "missing"
                           ? std::ranges::none_of(array.disks, &kernel::Disk::lost)
                           : find_member(context, array, index, request.old_disk) == *member;
    return meant ? member : std::nullopt;
}

std::unique_ptr<BlockDevice> open_replacement(Host& host, const std::string& path,
                                              const kernel::Array& array, std::size_t member) {
    if (member_on(host.disk_number(path), array)) {
        throw Conflict("{} is in array {} already; to try a failed disk again, restart the array",
                       path, quote(array.name));
    }
    auto device = host.open_disk(path, BlockDevice::Access::kExclusive);
    if (const auto least = catalog::align_down(array.disks[member].size); device->size() < least) {
        throw BadInput("{} has only {} bytes, and disk {} has {}", device->path(), device->size(),
                       member, least);
    }
    return device;
}

// Its path may have gone to another disk since it was found.
void check_spare(const BlockDevice& device, const catalog::Index& index, const Uuid& spare) {
    const auto label = label_of(device);
    if (!label || label->member != spare ||
        std::ranges::count(index.spares, spare, &catalog::Spare::uuid) == 0) {
        throw Conflict("{} is no longer a spare of array {}", device.path(), quote(index.name));
    }
}

catalog::RebuildCheckpoint begin_or_resume(const Context& context, RunningArray& array,
                                           const catalog::Catalog& catalog, std::size_t member,
                                           const catalog::BlockDevices& devices, bool force) {
    const BlockDevice& device = *devices.front();
    catalog::DirectDisks disk(device);
    if (const auto checkpoint = catalog::find_rebuild(catalog, member, disk)) {
        context.observer().note(fmt::format("Going on with the rebuild onto {}", device.path()));
        return *checkpoint;
    }
    if (!force) {
        check_disposable(device, catalog.index(), member);
    }
    const catalog::Calibration calibration = measure_disks(context, devices).front();
    const catalog::Calibration& old = catalog.index().members[member].calibration;
    if (calibration.access > old.access * kNoticeablySlower + std::chrono::milliseconds(1) ||
        calibration.bytes_per_second * kNoticeablySlower < old.bytes_per_second) {
        context.observer().warning(
            fmt::format("{} is slower than disk {} was, so the array will admit fewer streams",
                        device.path(), member));
    }
    catalog::RebuildCheckpoint checkpoint;
    array.with_lock([&](catalog::Catalog& locked) {
        context.throw_if_cancelled();
        device.wipe_signatures();
        checkpoint = catalog::begin_rebuild(locked, member, disk, calibration);
    });
    return checkpoint;
}

}  // namespace

// The new disk serves no stream yet, so it is written directly.
ReplacedDisk replace_disk(const Context& context, const ReplaceDisk& request) {
    RunningArray array(context, find_array(context, request.array));
    const catalog::Catalog catalog = array.read_catalog();
    if (const auto member = already_back(context, array.live(), catalog.index(), request)) {
        return {.array = array.live().name, .member = *member, .was_back = true};
    }
    const std::size_t member =
        find_member(context, array.live(), catalog.index(), request.old_disk);
    if (std::ranges::count(array.live().disks, false, &kernel::Disk::lost) > 1) {
        array.set_aside(member);
    }
    catalog::BlockDevices devices;
    devices.push_back(open_replacement(context.host(), request.new_disk, array.live(), member));
    if (request.spare) {
        check_spare(*devices.front(), catalog.index(), *request.spare);
    }
    const auto checkpoint =
        begin_or_resume(context, array, catalog, member, devices, request.force);

    bool noted = false;
    const auto await_loads = [&] {
        if (!std::exchange(noted, true)) {
            context.observer().note(
                fmt::format("Waiting for a load that is writing to disk {}", member));
        }
        context.sleep(kLoadPoll);
    };
    const auto install = [&] {
        const dev_t number = devices.front()->number();
        context.commit();
        devices.clear();  // so that the module can claim it
        array.replace_disk(member, disk_spec(number, checkpoint.replacement.calibration));
    };
    const auto progress = [&](auto done, auto total) {
        context.progress("Rebuilding", done, total);
    };
    catalog::DirectDisks disk(devices);
    const auto losses = catalog::rebuild(array, member, disk, checkpoint,
                                         {format::verify_block, progress, await_loads, install});
    calibrate_with_newcomer(context, array.live().uuid);

    ReplacedDisk result{array.live().name, member};
    for (const auto& [title, blocks] : losses) {
        if (is_retired(title)) {
            continue;
        }
        context.observer().warning(fmt::format("title {} is damaged: {} could not be rebuilt",
                                               quote(title), count_of(blocks, "block")));
        result.lost_blocks += blocks;
    }
    return result;
}

}  // namespace sbvs::ops
