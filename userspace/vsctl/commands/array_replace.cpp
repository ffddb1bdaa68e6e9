// SPDX-License-Identifier: GPL-2.0
#include <sys/sysmacros.h>

#include <algorithm>

#include "catalog/disk/signature.hpp"
#include "catalog/repair/rebuild.hpp"
#include "format/block_reader.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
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

std::optional<catalog::Label> label_of(const BlockDevice& device) {
    catalog::DirectDisks disk({&device, 1});
    return catalog::identity(catalog::read_labels(disk).front());
}

std::optional<std::size_t> member_by_uuid(const catalog::Index& index, std::string_view uuid) {
    const auto found = std::ranges::find_if(index.members, [&](const catalog::Member& member) {
        return format_uuid(member.uuid) == uuid;
    });
    return found == index.members.end() ? std::nullopt
                                        : std::optional(found - index.members.begin());
}

// The disk may be dead, so it is opened only if the module does not have it.
std::optional<std::size_t> member_by_path(kernel::Control& control, const kernel::Array& array,
                                          const std::string& path) {
    if (const auto member = member_on(catalog::device_number(path), array)) {
        return member;
    }
    const auto label = label_of(BlockDevice(path, BlockDevice::Access::kRead));
    return label ? member_by_uuid(RunningArray(control, array).read_catalog().index(),
                                  format_uuid(label->member))
                 : std::nullopt;
}

std::size_t only_missing(const kernel::Array& array) {
    const auto missing = kernel::DiskState::kMissing;
    if (std::ranges::count(array.disks, missing, &kernel::Disk::state) != 1) {
        throw BadInput("array {} does not have just one missing disk; give the disk's number",
                       quote(array.name));
    }
    return std::ranges::find(array.disks, missing, &kernel::Disk::state) - array.disks.begin();
}

std::size_t find_member(kernel::Control& control, const kernel::Array& array,
                        const std::string& text) {
    if (text == "missing") {
        return only_missing(array);
    }
    if (!text.empty() && text.find_first_not_of("0123456789") == std::string::npos) {
        return parse_number(text, 0, array.disks.size() - 1);
    }
    const auto member =
        text.find('/') == std::string::npos
            ? member_by_uuid(RunningArray(control, array).read_catalog().index(), text)
            : member_by_path(control, array, text);
    if (!member) {
        throw BadInput("{} is not a disk of array {}; 'vsctl array status' lists them", quote(text),
                       quote(array.name));
    }
    return *member;
}

BlockDevice open_replacement(const std::string& path, const kernel::Array& array,
                             std::size_t member) {
    if (member_on(catalog::device_number(path), array)) {
        throw BadInput("{} is in array {} already; to try a failed disk again, restart the array",
                       path, quote(array.name));
    }
    BlockDevice device(path, BlockDevice::Access::kExclusive);
    if (const auto least = catalog::align_down(array.disks[member].size); device.size() < least) {
        throw BadInput("{} has only {} bytes, and disk {} has {}", device.path(), device.size(),
                       member, least);
    }
    return device;
}

// The member itself, a former one or an unfinished replacement holds nothing that is still wanted.
bool is_cast_off(const BlockDevice& device, const catalog::Index& index, std::size_t member) {
    const auto label = label_of(device);
    return label && label->array == index.uuid && !catalog::find_signature(device) &&
           member_by_uuid(index, format_uuid(label->member)).value_or(member) == member;
}

catalog::RebuildCheckpoint begin(const catalog::Catalog& catalog, std::size_t member,
                                 const std::vector<BlockDevice>& devices, bool force) {
    const BlockDevice& device = devices.front();
    catalog::DirectDisks disk(devices);
    if (const auto checkpoint = catalog::find_rebuild(catalog, member, disk)) {
        tell(fmt::format("Going on with the rebuild onto {}", device.path()));
        return *checkpoint;
    }
    if (!force && !is_cast_off(device, catalog.index(), member)) {
        check_blank(device);
    }
    const catalog::Calibration calibration = measure_disks(devices).front();
    const catalog::Calibration& old = catalog.index().members[member].calibration;
    if (calibration.access > old.access * kNoticeablySlower + std::chrono::milliseconds(1) ||
        calibration.bytes_per_second * kNoticeablySlower < old.bytes_per_second) {
        warn(
            fmt::format("{} is slower than disk {} was; admission learns that only as streams "
                        "play, or when the array next starts",
                        device.path(), member));
    }
    catalog::wipe_signatures(device);
    return catalog::begin_rebuild(catalog, member, disk, calibration);
}

struct Rebuilt {
    kernel::DiskSpec disk;
    std::uint64_t lost_blocks = 0;
};

// The new disk serves no stream yet, so it is written directly.
Rebuilt rebuild_onto(const Arguments& arguments, const catalog::Catalog& catalog,
                     const kernel::Array& array, std::size_t member) {
    std::vector<BlockDevice> devices;
    devices.push_back(open_replacement(arguments.text("NEW"), array, member));
    const catalog::RebuildCheckpoint checkpoint =
        begin(catalog, member, devices, arguments.has("--force"));

    catalog::DirectDisks disk(devices);
    Progress progress;
    const catalog::RebuildHooks hooks{
        .check = format::verify_block,
        .progress = [&](auto done, auto total) { progress.show("Rebuilding", done, total); },
        .incomplete =
            [](const std::string& title) {
                warn(fmt::format("title {} has blocks that could not be rebuilt", quote(title)));
            }};
    return {disk_spec(devices.front().number(), checkpoint.replacement.calibration),
            catalog::rebuild(catalog, member, disk, checkpoint, hooks)};
}

void replace(const Arguments& arguments) {
    on_interruption_say("vsctl: interrupted; run the same command again to go on\n");
    kernel::Control control;
    RunningArray array(control, chosen_array(control, arguments));
    const std::size_t member = find_member(control, array.live(), arguments.text("OLD"));
    if (std::ranges::count(array.live().disks, false, &kernel::Disk::lost) > 1) {
        array.set_aside(member);
    }
    const catalog::Catalog catalog = array.lock_catalog();
    const Rebuilt rebuilt = rebuild_onto(arguments, catalog, array.live(), member);

    ignore_interruptions();
    array.replace_disk(member, rebuilt.disk);
    say(fmt::format("Replaced disk {} of array {} with {}", member, quote(catalog.index().name),
                    arguments.text("NEW")));
    flush_output();
    if (rebuilt.lost_blocks > 0) {
        throw BadInput("{} could not be rebuilt; 'vsctl array check' names the titles",
                       count_of(rebuilt.lost_blocks, "block"));
    }
}

}  // namespace

Command array_replace_command() {
    return {.name = "replace",
            .help = "Rebuild a disk onto another, while streams play",
            .options = {{"OLD", "", "Its device, its number from 0, its UUID, or 'missing'",
                         Count::kOne},
                        {"NEW", "", "A block device that is at least as large", Count::kOne},
                        array_option(),
                        {"--force", "", "Destroy a file system, partition table or stopped array"}},
            .run = replace,
            .footer =
                "Titles without redundancy are copied from OLD, as far as that can be read.\n"
                "After an interruption, the same command goes on where it was."};
}

}  // namespace sbvs::vsctl
