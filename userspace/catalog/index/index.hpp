// SPDX-License-Identifier: GPL-2.0
// Encodes the part of the catalog that every change rewrites: the members, and an entry per title.
#pragma once

#include <array>
#include <chrono>
#include <map>
#include <optional>
#include <string>

#include "catalog/disk/calibration.hpp"
#include "catalog/index/layout.hpp"
#include "catalog/index/record.hpp"

namespace sbvs::catalog {

constexpr std::uint64_t kMinDiskSize = 8 << 20;
constexpr std::uint64_t kMaxStoredSize = 2 * std::uint64_t{SBVS_MAX_TITLE_MAP};
constexpr std::chrono::days kMaxCheckInterval{3650};

struct Member {
    Uuid uuid{};
    std::uint64_t size = 0;  // what the array uses of it, from its start
    Calibration calibration;
    bool left_out = false;  // it is absent, and the catalog has changed without it
    std::string serial;     // to find it by, once it is gone

    bool operator==(const Member&) const = default;
};

// A disk that waits to replace a member. It is labelled, but takes no part in commits.
struct Spare {
    Uuid uuid{};
    std::uint64_t size = 0;
    std::string serial;

    bool operator==(const Spare&) const = default;
};

// A member's UUID and its last departure. While that stays the same, the disk has not been away.
using Tenure = std::pair<Uuid, std::optional<std::uint64_t>>;

struct ArraySettings {
    Redundancy redundancy = Redundancy::kNone;  // of a title that is loaded without a choice
    std::chrono::days check_interval{30};       // 0 for never

    bool operator==(const ArraySettings&) const = default;
};

// By track, the size of the equal units that its blocks are made of, if they are: a power of two.
using Units = std::map<std::uint16_t, std::uint32_t>;

// Bytes that lie among the blocks, in up to three copies, each on a disk of its own.
struct Stored {
    std::uint32_t size = 0;
    std::uint32_t crc = 0;
    std::vector<Extents> copies;

    auto operator<=>(const Stored&) const = default;
};

// The parts of format::Extras. A title plays without them.
enum class Extra { kDescription, kPoster, kThumbnails, kSubtitles };
inline constexpr std::array kExtras{Extra::kDescription, Extra::kPoster, Extra::kThumbnails,
                                    Extra::kSubtitles};

struct Title {
    std::uint64_t stamp = 0;
    std::chrono::microseconds duration{};
    std::chrono::sys_seconds added{};
    std::uint16_t start_disk = 0;
    Extents footprint;  // all the pieces and guards in its maps, coalesced
    Stored details;
    Layout layout;
    std::uint32_t maps_crc = 0;  // as the module reports it, which tells whether it has been moved
    Redundancy redundancy = Redundancy::kNone;
    Units units;
    // No commit after this generation has moved it. A commit puts its own in place of 0.
    std::uint64_t placed = 0;
    std::chrono::sys_seconds checked{};  // when a scrub last read all of it
    std::uint64_t lost_blocks = 0;       // at least so many are gone for good
    // By the UUID of a disk being rebuilt, the blocks that are lost once that is a member.
    std::map<Uuid, std::uint64_t> unrebuilt;
    // Those that are not empty. Changing them leaves `placed` as it is.
    std::map<Extra, Stored> extras;

    // Its blocks, and every copy of its details and its extras.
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
    ArraySettings settings;
    std::vector<Spare> spares;
    // For each disk that has ever been left out or replaced, the generation after which that last
    // happened. Two catalogs that disagree on these have been changed apart from each other.
    std::map<Uuid, std::uint64_t> departures;

    std::uint64_t area_offset(std::uint64_t generation) const;
    std::uint64_t data_start() const;
    std::optional<std::size_t> number_of(const Uuid& member) const;
    std::optional<std::uint64_t> departure(const Uuid& member) const;
    // The names of the titles by their stamps, which a rename does not change.
    std::map<std::uint64_t, std::string> names_by_stamp() const;
    Tenure tenure(std::size_t disk) const;
    std::vector<Tenure> tenures() const;
    // What a release must know to read it, and to change it; see Label.
    std::uint64_t read_features() const;
    std::uint64_t write_features() const;
    bool operator==(const Index&) const = default;
};

std::chrono::sys_seconds seconds_now();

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
