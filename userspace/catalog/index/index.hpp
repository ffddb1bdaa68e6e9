// SPDX-License-Identifier: GPL-2.0
// Encodes the part of the catalog that every change rewrites: the members, and an entry per title.
#pragma once

#include <chrono>
#include <map>
#include <string>

#include "catalog/disk/calibration.hpp"
#include "catalog/index/layout.hpp"
#include "catalog/index/record.hpp"

namespace sbvs::catalog {

constexpr std::uint64_t kMinDiskSize = 8 << 20;

struct Member {
    Uuid uuid{};
    std::uint64_t size = 0;  // what the array uses of it, from its start
    Calibration calibration;
    bool left_out = false;  // the catalog has changed without it, so it must be replaced

    bool operator==(const Member&) const = default;
};

// By track, the size of the equal units that its blocks are made of, if they are: a power of two.
using Units = std::map<std::uint16_t, std::uint32_t>;

struct Title {
    std::uint64_t stamp = 0;
    std::chrono::microseconds duration{};
    std::chrono::sys_seconds added{};
    std::uint16_t start_disk = 0;
    Extents footprint;  // all the pieces and guards in its maps, coalesced
    std::uint32_t details_size = 0;
    std::uint32_t details_crc = 0;
    std::vector<Extents> details_copies;
    Layout layout;
    std::uint32_t maps_crc = 0;  // as the module reports it, which tells whether it has been moved
    Redundancy redundancy = Redundancy::kNone;
    Units units;

    // Its blocks and every copy of its details.
    Extents extents() const;
    bool operator==(const Title&) const = default;
};

struct Index {
    Uuid uuid{};
    std::string name;
    std::chrono::microseconds cycle{};
    std::chrono::sys_seconds created{};
    std::uint64_t area_size = 0;  // of each of the two places for the index
    std::vector<Member> members;  // by the number that maps use
    std::map<std::string, Title> titles;

    std::uint64_t area_offset(std::uint64_t generation) const;
    std::uint64_t data_start() const;
    // Of the members that the layout allows.
    std::size_t nr_working(Layout layout) const;
    // What a release must know to change it; see Label.
    std::uint64_t write_features() const;
    bool operator==(const Index&) const = default;
};

// Of an array with no titles.
Index new_index(const Uuid& uuid, const std::string& name, std::chrono::microseconds cycle,
                std::vector<Member> members);

RecordWriter encode_member(const Member& member);
Member decode_member(const Record& record);

Bytes encode_index(const Index& index);
// Throws Damaged, unless every extent lies in its member's data area.
Index decode_index(ByteView bytes);

// These throw Error, with the rule that the name breaks.
void check_array_name(std::string_view name);
void check_title_name(std::string_view name);

}  // namespace sbvs::catalog
