// SPDX-License-Identifier: GPL-2.0
// The checks that stand between a disk and the kernel: maps and slice tables.
#include <gtest/gtest.h>

#include <functional>
#include <random>

#include "made_map.hpp"

namespace sbvs::test {
namespace {

template <typename T>
using Faults = std::vector<std::pair<std::string, std::function<void(T&)>>>;

std::string words(const char* fault) {
    return fault ? fault : "accepted";
}

TEST(Map, ReportsItsSizes) {
    MadeMap made({1, 5, 2}, 2);
    const sbvs_map* map = made.checked();
    EXPECT_EQ(map->peak_block, 5 * SBVS_ALIGN);
    EXPECT_EQ(map->disk_bytes, 8 * SBVS_ALIGN);
    EXPECT_EQ(map->size, made.bytes.size());
}

TEST(Map, NamesEachFault) {
    const Faults<MadeMap> faults{
        {"not a track map", [](auto& m) { m.header.magic = 0; }},
        {"version", [](auto& m) { ++m.header.version; }},
        {"feature", [](auto& m) { m.header.spare[0] = 1; }},
        {"rank but no guard", [](auto& m) { m.pieces[1].rank = 1; }},
        {"another I/O cycle", [](auto& m) { m.header.cycle_us /= 2; }},
        {"last block", [](auto& m) { ++m.header.length_us; }},
        {"scale", [](auto& m) { m.header.scale = 0; }},
        {"lacks", [](auto& m) { m.pieces[1].disk = 2; }},
        {"misaligned", [](auto& m) { m.pieces[1].sector = 1; }},
        {"past the end of its disk", [](auto& m) { m.pieces[1].sector = kDiskSectors - 8; }},
        {"past the end of its disk", [](auto& m) { m.pieces[1].sector = ~7ULL; }},
        {"sum of its pieces", [](auto& m) { m.blocks[1].size += SBVS_ALIGN; }},
        {"no pieces", [](auto& m) { m.blocks[1].first_piece = 0; }},
        {"no entry point", [](auto& m) { m.entries.clear(); }},
        {"out of order",
         [](auto& m) {
             m.entries.push_back({0, 0});
         }},
        {"lies past the end", [](auto& m) { m.entries[0].due_us = m.header.length_us; }},
    };
    for (const auto& [expected, spoil] : faults) {
        MadeMap made({1, 5, 2}, 2);
        spoil(made);
        made.pack();
        const std::string fault = words(made.parse());
        EXPECT_NE(fault.find(expected), std::string::npos) << expected << ": " << fault;
    }
}

TEST(Map, NamesEachFaultOfItsGuards) {
    const Faults<MadeMap> faults{
        {"accepted", [](auto&) {}},
        {"out of order", [](auto& m) { m.guards[0].first_piece = 1; }},
        {"out of order", [](auto& m) { m.guards[1].first_piece = 0; }},
        {"out of order", [](auto& m) { m.guards[1].first_piece = ~0U; }},
        {"wrong rank", [](auto& m) { m.pieces[1].rank = 2; }},
        {"wrong rank", [](auto& m) { m.guards.pop_back(); }},
        {"one disk twice", [](auto& m) { m.guards[0].place.disk = 1; }},
        {"one disk twice", [](auto& m) { m.pieces[2].disk = 0; }},
        {"lacks", [](auto& m) { m.guards[1].place.disk = 64; }},
        {"past the end of its disk", [](auto& m) { m.guards[1].place.sector = kDiskSectors; }},
        {"longest piece", [](auto& m) { m.guards[0].place.length = SBVS_ALIGN; }},
    };
    for (const auto& [expected, spoil] : faults) {
        MadeMap made({1, 5, 2, 1, 1}, 6);
        spoil(made.guard(3));
        made.pack();
        const std::string fault = words(made.parse());
        EXPECT_NE(fault.find(expected), std::string::npos) << expected << ": " << fault;
    }

    MadeMap long_group({1, 1, 1, 1, 1}, 6);
    long_group.guard(SBVS_MAX_GROUP_BLOCKS + 1).pack();
    EXPECT_NE(words(long_group.parse()).find("too many blocks"), std::string::npos);
}

TEST(Map, NamesEachFaultOfItsSecondGuards) {
    const Faults<MadeMap> faults{
        {"accepted", [](auto&) {}},
        {"lacks its second guard", [](auto& m) { m.guards.pop_back(); }},
        {"out of order", [](auto& m) { m.guards[0].place.rank = 1; }},
        {"out of order", [](auto& m) { m.guards[1].place.rank = 2; }},
        {"out of order", [](auto& m) { m.guards[2].place.rank = 0xffff; }},
        {"out of order", [](auto& m) { m.guards[3].place.rank = 0; }},
        {"out of order", [](auto& m) { m.guards[3].first_piece = 0; }},
        {"one disk twice", [](auto& m) { m.guards[1].place.disk = 0; }},
        {"one disk twice", [](auto& m) { m.guards[1].place.disk = m.guards[0].place.disk; }},
        {"array lacks", [](auto& m) { m.guards[3].place.disk = 64; }},
        {"past the end of its disk", [](auto& m) { m.guards[3].place.sector = kDiskSectors; }},
        {"longest piece", [](auto& m) { m.guards[1].place.length = SBVS_ALIGN; }},
    };
    for (const auto& [expected, spoil] : faults) {
        MadeMap made({1, 5, 2, 1, 1}, 6);
        spoil(made.guard(3).add_q());
        made.pack();
        const std::string fault = words(made.parse());
        EXPECT_NE(fault.find(expected), std::string::npos) << expected << ": " << fault;
    }
}

// Such a map has as many guards as pieces.
TEST(Map, TwoGuardsForTwoPiecesAreNotReplicas) {
    MadeMap made({1, 5, 2, 1}, 4);
    const sbvs_map* map = made.guard(2).add_q().checked();
    EXPECT_FALSE(sbvs_is_mirrored(map));
    EXPECT_EQ(sbvs_guard_of(map, &map->pieces[3]), &map->guards[2]);
    EXPECT_EQ(sbvs_group_size(map, &map->guards[3]), 2U);
    EXPECT_EQ(sbvs_group_disks(map, map->guards), 0xfU);
}

void expect_pieces_on_their_disks(const MadeMap& made) {
    for (u32 block = 0, count = 0; block < made.map.nr_blocks; ++block) {
        for (const auto* piece = sbvs_map_pieces(&made.map, block, &count); count--; ++piece) {
            ASSERT_LT(piece->disk, made.nr_disks);
            ASSERT_LE(piece->sector, kDiskSectors - piece->length / SBVS_SECTOR_SIZE);
        }
    }
}

TEST(Map, WhateverPassesStaysOnItsDisks) {
    std::mt19937 random(1);
    int accepted = 0;
    for (int round = 0; round < 20000; ++round) {
        MadeMap made({1, 5, 2, 9}, 3);
        made.pack();
        for (auto flips = random() % 3 + 1; flips > 0; --flips) {
            made.bytes[random() % made.bytes.size()] ^= 1 << random() % 8;
        }
        made.bytes.resize(made.bytes.size() - (round % 10 == 0 ? random() % 200 : 0));
        if (!made.parse()) {
            ++accepted;
            expect_pieces_on_their_disks(made);
        }
    }
    EXPECT_GT(accepted, 100);
}

// A lead-in, a datagram of two classes, and a plain one.
struct Table {
    static constexpr u32 kStart = sizeof(sbvs_block_header) + 4 * sizeof(sbvs_slice);

    std::vector<sbvs_slice> slices{
        {0, kStart, 188, SBVS_CLASS_VITAL, SBVS_SLICE_ENTRY | SBVS_SLICE_LEAD_IN},
        {0, kStart + 188, 188, SBVS_CLASS_VITAL, 0},
        {0, kStart + 376, 1128, SBVS_CLASS_I, SBVS_SLICE_JOINED},
        {5000, kStart + 1504, 1316, SBVS_CLASS_I, 0}};
    sbvs_block_header header{
        .magic = SBVS_BLOCK_MAGIC, .version = 1, .index = 7, .stamp = 99, .nr_slices = 4};

    Table() {
        std::fill(std::begin(header.class_end), std::end(header.class_end), kStart + 2820);
        header.class_end[SBVS_CLASS_VITAL] = kStart + 376;
    }

    std::string check() const {
        const sbvs_block_id id{.stamp = 99, .index = 7, .size = SBVS_ALIGN, .cycle_us = kCycleUs};
        const char* fault = sbvs_header_check(&header, &id);
        return words(fault ? fault : sbvs_table_check(&header, slices.data(), kCycleUs));
    }
};

TEST(SliceTable, NamesEachFault) {
    const Faults<Table> faults{
        {"accepted", [](auto&) {}},
        {"not a block", [](auto& t) { t.header.magic = 0; }},
        {"another title", [](auto& t) { ++t.header.stamp; }},
        {"elsewhere", [](auto& t) { ++t.header.index; }},
        {"larger than the block", [](auto& t) { t.header.nr_slices = 0x15555556; }},
        {"overlap", [](auto& t) { t.header.class_end[0] = 0; }},
        {"past its end", [](auto& t) { t.header.class_end[7] = SBVS_ALIGN + 1; }},
        {"unknown flag", [](auto& t) { t.slices[3].importance = SBVS_NR_CLASSES; }},
        {"after the block's cycle", [](auto& t) { t.slices[3].due_us = kCycleUs; }},
        {"backwards", [](auto& t) { t.slices[0].due_us = 1; }},
        {"no entry point", [](auto& t) { t.slices[3].flags = SBVS_SLICE_LEAD_IN; }},
        {"joined", [](auto& t) { t.slices[1].flags = SBVS_SLICE_JOINED; }},
        {"too large", [](auto& t) { ++t.slices[2].length; }},
        {"out of place", [](auto& t) { --t.slices[3].offset; }},
        {"past its class", [](auto& t) { --t.header.class_end[SBVS_CLASS_I]; }},
    };
    for (const auto& [expected, spoil] : faults) {
        Table table;
        spoil(table);
        EXPECT_NE(table.check().find(expected), std::string::npos)
            << expected << ": " << table.check();
    }
}

}  // namespace
}  // namespace sbvs::test
