// SPDX-License-Identifier: GPL-2.0
// Rebuilds a member of a running array onto another disk, which then takes its place.
#include <sys/sysmacros.h>

#include <algorithm>

#include "catalog/repair/rebuild.hpp"
#include "format/block_reader.hpp"
#include "ops/array.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

using catalog::BlockDevice;

// Calibration alone varies by less than this.
constexpr double kNoticeablySlower = 1.25;

std::optional<std::size_t> member_on(dev_t device, const kernel::Array& array) {
    const auto found = std::ranges::find_if(array.disks, [&](const kernel::Disk& disk) {
        return makedev(disk.spec.major, disk.spec.minor) == device;
    });
    return found == array.disks.end() ? std::nullopt : std::optional(found - array.disks.begin());
}

std::optional<std::size_t> member_by_uuid(const catalog::Index& index, std::string_view uuid) {
    const auto found = std::ranges::find_if(index.members, [&](const catalog::Member& member) {
        return format_uuid(member.uuid) == uuid;
    });
    return found == index.members.end() ? std::nullopt
                                        : std::optional(found - index.members.begin());
}

// The disk may be dead, so it is opened only if the module does not have it.
std::optional<std::size_t> member_by_path(const Context& context, const kernel::Array& array,
                                          const std::string& path) {
    if (const auto member = member_on(context.host().disk_number(path), array)) {
        return member;
    }
    const auto label = label_of(*context.host().open_disk(path, BlockDevice::Access::kRead));
    return label ? member_by_uuid(RunningArray(context, array).read_catalog().index(),
                                  format_uuid(label->member))
                 : std::nullopt;
}

std::size_t only_missing(const kernel::Array& array) {
    const auto missing = kernel::DiskState::kMissing;
    if (std::ranges::count(array.disks, missing, &kernel::Disk::state) != 1) {
        throw Conflict("array {} does not have just one missing disk; give the disk's number",
                       quote(array.name));
    }
    return std::ranges::find(array.disks, missing, &kernel::Disk::state) - array.disks.begin();
}

std::size_t find_member(const Context& context, const kernel::Array& array,
                        const std::string& text) {
    if (text == "missing") {
        return only_missing(array);
    }
    if (!text.empty() && text.find_first_not_of("0123456789") == std::string::npos) {
        return parse_number(text, 0, array.disks.size() - 1);
    }
    const auto member =
        text.find('/') == std::string::npos
            ? member_by_uuid(RunningArray(context, array).read_catalog().index(), text)
            : member_by_path(context, array, text);
    if (!member) {
        throw NotFound("{} is not a disk of array {}; {} lists them", quote(text),
                       quote(array.name), operation("array status"));
    }
    return *member;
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

// The member itself, a former member and an unfinished replacement hold nothing that is wanted.
bool is_disposable(const BlockDevice& device, const catalog::Index& index, std::size_t member) {
    const auto label = label_of(device);
    return label && label->array == index.uuid && !device.find_signature() &&
           member_by_uuid(index, format_uuid(label->member)).value_or(member) == member;
}

catalog::RebuildCheckpoint begin_or_resume(const Context& context, const catalog::Catalog& catalog,
                                           std::size_t member, const catalog::BlockDevices& devices,
                                           bool force) {
    const BlockDevice& device = *devices.front();
    catalog::DirectDisks disk(device);
    if (const auto checkpoint = catalog::find_rebuild(catalog, member, disk)) {
        context.observer().note(fmt::format("Going on with the rebuild onto {}", device.path()));
        return *checkpoint;
    }
    if (!force && !is_disposable(device, catalog.index(), member)) {
        check_blank(device);
    }
    const catalog::Calibration calibration = measure_disks(context, devices).front();
    const catalog::Calibration& old = catalog.index().members[member].calibration;
    if (calibration.access > old.access * kNoticeablySlower + std::chrono::milliseconds(1) ||
        calibration.bytes_per_second * kNoticeablySlower < old.bytes_per_second) {
        context.observer().warning(
            fmt::format("{} is slower than disk {} was; admission learns that only as streams "
                        "play, or when the array next starts",
                        device.path(), member));
    }
    context.throw_if_cancelled();
    device.wipe_signatures();
    return catalog::begin_rebuild(catalog, member, disk, calibration);
}

struct Rebuilt {
    kernel::DiskSpec disk;
    std::uint64_t lost_blocks = 0;
};

// The new disk serves no stream yet, so it is written directly. It is closed again on return.
Rebuilt rebuild(const Context& context, const ReplaceDisk& request, const catalog::Catalog& catalog,
                const kernel::Array& array, std::size_t member) {
    catalog::BlockDevices devices;
    devices.push_back(open_replacement(context.host(), request.new_disk, array, member));
    const auto checkpoint = begin_or_resume(context, catalog, member, devices, request.force);

    catalog::DirectDisks disk(devices);
    const catalog::RebuildHooks hooks{
        .check = format::verify_block,
        .progress = [&](auto done, auto total) { context.progress("Rebuilding", done, total); },
        .incomplete =
            [&](const std::string& title) {
                context.observer().warning(
                    fmt::format("title {} has blocks that could not be rebuilt", quote(title)));
            }};
    return {disk_spec(devices.front()->number(), checkpoint.replacement.calibration),
            catalog::rebuild(catalog, member, disk, checkpoint, hooks)};
}

}  // namespace

ReplacedDisk replace_disk(const Context& context, const ReplaceDisk& request) {
    RunningArray array(context, find_array(context, request.array));
    const std::size_t member = find_member(context, array.live(), request.old_disk);
    if (std::ranges::count(array.live().disks, false, &kernel::Disk::lost) > 1) {
        array.set_aside(member);
    }
    const catalog::Catalog catalog = array.lock_catalog();
    const Rebuilt rebuilt = rebuild(context, request, catalog, array.live(), member);

    context.commit();
    array.replace_disk(member, rebuilt.disk);
    return {catalog.index().name, member, rebuilt.lost_blocks};
}

}  // namespace sbvs::ops
