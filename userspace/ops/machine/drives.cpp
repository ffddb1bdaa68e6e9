// SPDX-License-Identifier: GPL-2.0
#include "ops/machine/drives.hpp"

#include <fmt/core.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <set>

#include "catalog/disk/block_device.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

using Path = SystemFiles::Path;

// A USB bridge that translates for an ATA drive has the page 0x89. Other bridges are known to hang
// on commands that they do not expect, so they get none.
CommandSet command_set_of(const SystemFiles& files, const Path& directory) {
    if (directory.filename().string().starts_with("nvme")) {
        return CommandSet::kNvme;
    }
    if (!files.exists(directory / "device/scsi_disk")) {
        return CommandSet::kNone;
    }
    if (directory.string().find("/usb") != std::string::npos) {
        return files.exists(directory / "device/vpd_pg89") ? CommandSet::kAta : CommandSet::kNone;
    }
    return files.text(directory / "device/vendor") == "ATA" ? CommandSet::kAta : CommandSet::kScsi;
}

Drive drive_at(const SystemFiles& files, const Path& directory, bool shared) {
    return {.directory = directory,
            .path = catalog::device_path(directory.filename()),
            .model = printable(files.text(directory / "device/model").value_or("")),
            .commands = command_set_of(files, directory),
            .rotational = files.number(directory / "queue/rotational") == 1,
            .shared = shared};
}

std::ptrdiff_t count_partitions(const SystemFiles& files, const Path& directory) {
    return std::ranges::count_if(files.list(directory), [&](const Path& entry) {
        return files.exists(entry / "partition");
    });
}

void collect_drives(const SystemFiles& files, const Path& link, bool shared,
                    std::vector<Drive>& drives) {
    const std::optional<Path> directory = files.resolve(link);
    if (!directory) {
        return;
    }
    shared |= files.list(*directory / "holders").size() > 1;
    if (files.exists(*directory / "partition")) {
        const Path whole = directory->parent_path();
        collect_drives(files, whole, shared || count_partitions(files, whole) > 1, drives);
        return;
    }
    const std::vector<Path> parts = files.list(*directory / "slaves");
    for (const Path& part : parts) {
        collect_drives(files, part, shared, drives);
    }
    if (parts.empty()) {
        drives.push_back(drive_at(files, *directory, shared));
    }
}

// All that is behind one port of a PCI root complex shares that port's link, and so does all that
// is behind one adapter, expander, port multiplier or hub. So the topmost device stands for them.
Path topmost_device(const Path& directory) {
    Path top = "/sys/devices";
    for (const Path& part : directory.lexically_relative(top)) {
        top /= part;
        if (part == "virtual") {
            return directory;
        }
        if (part != "platform" && !part.string().starts_with("pci")) {
            break;
        }
    }
    return top;
}

std::set<Path> buses_of(const SystemFiles& files, dev_t device) {
    std::set<Path> buses;
    for (const Drive& drive : drives_beneath(files, device)) {
        buses.insert(topmost_device(drive.directory));
        if (drive.commands != CommandSet::kNvme) {
            continue;
        }
        // With multipath, a namespace is virtual, and its subsystem has links to the controllers.
        for (const Path& entry : files.list(drive.directory.parent_path())) {
            if (files.exists(entry / "transport")) {
                buses.insert(topmost_device(files.resolve(entry).value_or(entry)));
            }
        }
    }
    return buses;
}

}  // namespace

std::vector<Drive> drives_beneath(const SystemFiles& files, dev_t device) {
    std::vector<Drive> drives;
    collect_drives(files, fmt::format("/sys/dev/block/{}:{}", major(device), minor(device)), false,
                   drives);
    return drives;
}

std::vector<Drive> bare_drives(const SystemFiles& files) {
    std::vector<Drive> drives;
    for (const Path& link : files.list("/sys/block")) {
        if (files.exists(link / "device") && files.number(link / "size") > 0U &&
            files.number(link / "removable") != 1U && files.number(link / "hidden") != 1U &&
            count_partitions(files, link) == 0 && files.list(link / "holders").empty()) {
            collect_drives(files, link, false, drives);
        }
    }
    return drives;
}

std::vector<std::vector<std::size_t>> group_by_bus(const SystemFiles& files,
                                                   std::span<const dev_t> devices) {
    struct Group {
        std::set<Path> buses;
        std::vector<std::size_t> indices;
    };
    std::vector<Group> groups;
    for (std::size_t i = 0; i < devices.size(); ++i) {
        // A device with several paths joins their groups into one.
        Group joined{buses_of(files, devices[i]), {i}};
        std::erase_if(groups, [&](const Group& group) {
            if (std::ranges::find_first_of(group.buses, joined.buses) == group.buses.end()) {
                return false;
            }
            joined.buses.insert(group.buses.begin(), group.buses.end());
            joined.indices.insert(joined.indices.end(), group.indices.begin(), group.indices.end());
            return true;
        });
        std::ranges::sort(joined.indices);
        groups.push_back(std::move(joined));
    }
    std::vector<std::vector<std::size_t>> indices(groups.size());
    std::ranges::transform(groups, indices.begin(), &Group::indices);
    std::ranges::sort(indices);
    return indices;
}

}  // namespace sbvs::ops
