// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/reports.hpp"

#include <bit>
#include <cmath>

#include "catalog/disk/block_device.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {

std::optional<std::string> device_of(const kernel::Disk& disk) {
    if (disk.state == kernel::DiskState::kMissing) {
        return std::nullopt;
    }
    return catalog::device_path(disk.name);
}

std::uint64_t lost_disks(const kernel::Array& array) {
    std::uint64_t disks = 0;
    for (std::size_t disk = 0; disk < array.disks.size(); ++disk) {
        disks |= std::uint64_t{array.disks[disk].lost()} << disk;
    }
    return disks;
}

std::string_view TitleReport::survives() const {
    std::uint64_t disks = 0;
    for (const catalog::Extent& extent : entry->footprint) {
        disks |= std::uint64_t{1} << extent.disk;
    }
    const int lost = std::popcount(disks & lost_disks);
    if (entry->redundancy == catalog::Redundancy::kNone) {
        return lost == 0 ? "nothing" : "damaged";
    }
    return lost == 0 ? "any_disk" : (lost == 1 ? "nothing" : "doubtful");
}

std::uint64_t TitleReport::disk_bytes() const {
    if (entry) {
        return catalog::total_size(entry->footprint);
    }
    std::uint64_t total = 0;
    for (const kernel::Track& track : live->tracks) {
        total += track.disk_bytes;
    }
    return total;
}

std::uint64_t TitleReport::bits_per_second() const {
    return live && !live->tracks.empty() ? vsctl::bits_per_second(live->tracks[0]) : 0;
}

std::uint64_t bits_per_second(const kernel::Track& track) {
    const double seconds = to_seconds(track.length);
    return seconds > 0 ? std::llround(static_cast<double>(track.payload_bytes) * 8 / seconds) : 0;
}

std::string_view kind_of(const kernel::Track& track) {
    if (track.scale != SBVS_NORMAL_RATE) {
        return "trick";
    }
    return track.number == 0 ? "main" : "rendition";
}

}  // namespace sbvs::vsctl
