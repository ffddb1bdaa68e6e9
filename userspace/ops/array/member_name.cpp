// SPDX-License-Identifier: GPL-2.0
#include "ops/array/member_name.hpp"

#include <sys/sysmacros.h>

#include <algorithm>

#include "ops/array.hpp"
#include "ops/array/new_disk.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

bool goes_by(const kernel::Disk& disk, const std::string& text) {
    const std::optional<std::string> device = last_device_of(disk);
    return (text == "missing" && disk.state == kernel::DiskState::kMissing) || device == text ||
           device == catalog::device_path(text);
}

// For a link such as those in /dev/disk/by-id, or a member that the module does not hold.
std::optional<std::size_t> member_at(Host& host, const kernel::Array& array,
                                     const catalog::Index& index, const std::string& path) {
    std::optional<std::size_t> member;
    unless_absent([&] {
        member = member_on(host.disk_number(path), array);
        if (!member) {
            const auto label = label_of(*host.open_disk(path, catalog::BlockDevice::Access::kRead));
            member = label ? index.number_of(label->member) : std::nullopt;
        }
    });
    return member;
}

}  // namespace

std::optional<std::size_t> member_on(dev_t device, const kernel::Array& array) {
    const auto found = std::ranges::find_if(array.disks, [&](const kernel::Disk& disk) {
        return device_of(disk) && makedev(disk.spec.major, disk.spec.minor) == device;
    });
    return found == array.disks.end() ? std::nullopt : std::optional(found - array.disks.begin());
}

std::string serial_of(Host& host, const kernel::Disk& disk, const catalog::Member* member) {
    const std::string serial =
        device_of(disk) ? host.disk_serial(makedev(disk.spec.major, disk.spec.minor)) : "";
    return serial.empty() && member != nullptr ? member->serial : serial;
}

std::size_t find_member(const Context& context, const kernel::Array& array,
                        const catalog::Index& index, const std::string& text) {
    std::vector<std::size_t> matches;
    for (std::size_t i = 0; i < std::min(array.disks.size(), index.members.size()); ++i) {
        const catalog::Member& member = index.members[i];
        if (text == std::to_string(i) || text == format_uuid(member.uuid) ||
            goes_by(array.disks[i], text) ||
            (!text.empty() && text == serial_of(context.host(), array.disks[i], &member))) {
            matches.push_back(i);
        }
    }
    if (matches.size() == 1) {
        return matches.front();
    }
    if (text == "missing") {
        throw Conflict("array {} does not have just one missing disk; give the disk's number",
                       quote(array.name));
    }
    if (!matches.empty()) {
        throw UsageError("{} could mean disk {} or disk {}; give the disk's number or its UUID",
                         quote(text), matches[0], matches[1]);
    }
    if (!text.empty() && text.find_first_not_of("0123456789") == std::string::npos) {
        return parse_number(text, 0, array.disks.size() - 1);
    }
    if (text.find('/') != std::string::npos) {
        if (const auto member = member_at(context.host(), array, index, text)) {
            return *member;
        }
    }
    throw NotFound("{} is not a disk of array {}; {} lists them", quote(text), quote(array.name),
                   operation("array status"));
}

}  // namespace sbvs::ops
