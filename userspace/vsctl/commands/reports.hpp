// SPDX-License-Identifier: GPL-2.0
// What the queries find, which is then printed as text or as JSON.
#pragma once

#include "catalog/index/index.hpp"
#include "kernel/types.hpp"

namespace sbvs::vsctl {

struct Space {
    std::uint64_t capacity = 0;
    std::uint64_t free = 0;
};

// What only the catalog knows, and so only an administrator.
struct ArrayUsage {
    std::uint64_t generation = 0;
    Space total;
    std::vector<Space> disks;
    std::vector<Uuid> members;
};

struct ArrayReport {
    kernel::Array live;
    std::optional<ArrayUsage> usage;
};

struct AdmissionReport {
    kernel::Server server;
    kernel::Array array;
    std::string title;  // that `room` is for
    std::optional<kernel::Room> room;
};

// Has `live`, `entry` or both.
struct TitleReport {
    std::string array_name;
    std::string name;
    std::optional<kernel::Title> live;               // absent if it cannot be played
    std::optional<catalog::Title> entry;             // absent for other users than administrators
    std::vector<std::vector<std::string>> contents;  // by track, where it was asked for
    std::uint64_t lost_disks = 0;                    // of its array, as a set

    // The failure that it would come through: "any_disk" or "nothing"; or "damaged" if a lost disk
    // has cost it blocks, and "doubtful" if two may have. It has `entry`.
    std::string_view survives() const;
    std::chrono::microseconds duration() const { return live ? live->duration : entry->duration; }
    std::uint64_t disk_bytes() const;
    std::uint64_t bits_per_second() const;
};

// Its path, unless it is missing.
std::optional<std::string> device_of(const kernel::Disk& disk);
std::uint64_t lost_disks(const kernel::Array& array);

std::uint64_t bits_per_second(const kernel::Track& track);
// "main", "rendition" or "trick".
std::string_view kind_of(const kernel::Track& track);

}  // namespace sbvs::vsctl
