// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstring>
#include <stdexcept>
#include <utility>
#include <vector>

#include "format/core.hpp"
#include "plan/core.hpp"

namespace sbvs::test {

constexpr std::uint32_t kCycleUs = 1'000'000;
constexpr std::uint64_t kDiskSectors = 1ULL << 28;

// A track map, in parts that a test can change before it is parsed.
struct MadeMap {
    sbvs_map_header header{.magic = SBVS_MAP_MAGIC,
                           .version = SBVS_FORMAT_VERSION,
                           .cycle_us = kCycleUs,
                           .scale = SBVS_NORMAL_RATE};
    std::vector<sbvs_map_block> blocks;
    std::vector<sbvs_map_piece> pieces;
    std::vector<sbvs_map_entry> entries{{0, 0}};
    std::vector<sbvs_map_guard> guards;
    std::uint32_t nr_disks;
    std::vector<std::uint8_t> bytes;
    sbvs_map map{};

    // `run` blocks go on each disk in turn, one after the other.
    MadeMap(const std::vector<std::uint32_t>& pages, std::uint32_t disks, std::uint32_t run = 1,
            std::uint32_t first_disk = 0)
        : nr_disks(disks) {
        std::vector<std::uint64_t> next(disks);
        for (std::uint32_t i = 0; i < pages.size(); ++i) {
            const auto disk = static_cast<std::uint16_t>((first_disk + i / run) % disks);
            blocks.push_back({.first_piece = i, .size = pages[i] * SBVS_ALIGN});
            pieces.push_back({next[disk], pages[i] * SBVS_ALIGN, disk});
            next[disk] += pages[i] * (SBVS_ALIGN / SBVS_SECTOR_SIZE);
        }
        header.length_us = header.span_us = pages.size() * std::uint64_t{kCycleUs};
    }

    // Gives each `group` of pieces a guard, on the disk after its last.
    MadeMap& guard(std::uint32_t group) {
        for (std::uint32_t i = 0; i < pieces.size(); ++i) {
            pieces[i].rank = i % group;
            if (pieces[i].rank == 0) {
                guards.push_back({{kDiskSectors / 2 + pieces[i].sector}, i});
            }
            sbvs_map_piece& place = guards.back().place;
            place.length = std::max(place.length, pieces[i].length);
            place.disk = (pieces[i].disk + 1) % nr_disks;
        }
        return *this;
    }

    // Follows each guard with a Q, on the disk after it.
    MadeMap& add_q() {
        for (sbvs_map_guard guard : std::exchange(guards, {})) {
            guards.push_back(guard);
            guard.place.disk = (guard.place.disk + 1) % nr_disks;
            guard.place.rank = 1;
            guards.push_back(guard);
        }
        return *this;
    }

    void pack() {
        header.nr_guards = guards.size();
        header.nr_blocks = blocks.size();
        header.nr_pieces = pieces.size();
        header.nr_entries = entries.size();
        bytes.clear();
        append(&header, 1);
        append(blocks.data(), blocks.size());
        append(pieces.data(), pieces.size());
        append(entries.data(), entries.size());
        append(guards.data(), guards.size());
    }

    const char* parse() {
        const std::vector<u64> sectors(nr_disks, kDiskSectors);
        const sbvs_geometry geometry{sectors.data(), nr_disks, kCycleUs};
        bytes.shrink_to_fit();  // so that the sanitizer sees a read past the end
        return sbvs_map_parse(&map, bytes.data(), bytes.size(), &geometry);
    }

    const sbvs_map* checked() {
        pack();
        if (const char* fault = parse()) {
            throw std::logic_error(fault);
        }
        return &map;
    }

private:
    template <typename T>
    void append(const T* items, std::size_t count) {
        const auto* start = reinterpret_cast<const std::uint8_t*>(items);
        bytes.insert(bytes.end(), start, start + count * sizeof(T));
    }
};

}  // namespace sbvs::test
