// SPDX-License-Identifier: GPL-2.0
// Hybrid blocks, which take the disks' space in equal units.
#include "catalog/write/placement.hpp"
#include "catalog/write/reorganize.hpp"
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

constexpr std::uint32_t kUnit = 64 << 10;

bool is_whole_units(const Extent& extent) {
    return extent.offset % kUnit == 0 && extent.size % kUnit == 0;
}

TEST(Units, ABlockTakesAnyThatAreFreeHoweverScattered) {
    // Every other unit is free, and so is a page of each of the rest.
    Index index = make_index({8 * kMiB});
    for (std::uint64_t at = index.data_start(); at < 8 * kMiB; at += 2 * kUnit) {
        index.titles["filler"].footprint.push_back({0, at, kUnit - SBVS_ALIGN});
    }
    EXPECT_FALSE(Placement(index).next_block(0, 12 * kUnit));

    Placement placement(index);
    placement.set_unit(0, kUnit);
    const Extents pieces = placement.next_block(0, 12 * kUnit).value();
    EXPECT_EQ(pieces.size(), 12U);
    EXPECT_TRUE(std::ranges::all_of(pieces, is_whole_units));
    // The pages that it passed over are still free.
    EXPECT_EQ(placement.space_left().total_free(), FreeSpace(index).total_free() - 12 * kUnit);
}

struct Wear {
    int refusals = 0;         // of a block for which the disk had enough bytes free
    std::size_t slivers = 0;  // pieces that are shorter than a unit
};

// Fills a disk with clips, and then replaces one at a time for a long while.
Wear churn(bool in_units) {
    constexpr std::uint64_t kPagesInUnit = kUnit / SBVS_ALIGN;
    std::mt19937 random(1);
    Index index = make_index({32 * kMiB});
    Wear wear;
    for (int clip = 0; clip < 500; ++clip) {
        Placement placement(index);
        if (in_units) {
            placement.set_unit(0, kUnit);
        }
        Extents taken;
        bool full = false;
        for (auto blocks = 1 + random() % 8; blocks > 0 && !full; --blocks) {
            const std::uint64_t pages = kPagesInUnit + random() % (11 * kPagesInUnit);
            const std::uint64_t size = align_up(pages * SBVS_ALIGN, in_units ? kUnit : SBVS_ALIGN);
            const bool has_room = placement.space_left().has_room(0, size);
            const Extents pieces = placement.next_block(0, size).value_or(Extents{});
            full = pieces.empty();
            wear.refusals += full && has_room ? 1 : 0;
            wear.slivers += std::ranges::count_if(
                pieces, [](const Extent& piece) { return piece.size < kUnit; });
            std::ranges::copy(pieces, std::back_inserter(taken));
        }
        index.titles[std::to_string(clip)].footprint = coalesce(taken);
        if (full) {
            index.titles.erase(std::next(index.titles.begin(), random() % index.titles.size()));
        }
    }
    return wear;
}

TEST(Units, ChurnLeavesNoSpaceThatCannotBeUsed) {
    const Wear hybrid = churn(true);
    const Wear ordinary = churn(false);
    EXPECT_EQ(hybrid.refusals, 0);
    EXPECT_EQ(hybrid.slivers, 0U);
    EXPECT_GT(ordinary.refusals, 5);
    EXPECT_GT(ordinary.slivers, 50U);
}

TEST(Units, AreKeptByEveryLayoutItsGuardsAndAMove) {
    for (const auto& [layout, redundancy] : {std::pair{"rotate", "parity"},
                                             {"wide", "parity"},
                                             {"wide:2", "mirror"},
                                             {"decluster:2@1-2", "mirror"}}) {
        SCOPED_TRACE(layout);
        MemoryDisks disks = make_array(std::vector(4, 8 * kMiB));
        add_title(disks, "before");
        add_title(disks, "film", {{48, 16, 80, 32, 64}}, parse_layout(layout),
                  parse_redundancy(redundancy), {{0, kUnit}});
        add_title(disks, "after", {std::vector(8, 21U)});
        Catalog catalog(disks, kArray);
        const Extents first = catalog.index().titles.at("film").footprint;
        EXPECT_TRUE(std::ranges::all_of(first, is_whole_units));

        reorganize(catalog, {"after", "before", "film"},
                   {[](auto&, auto&) {}, [](auto&, auto, auto) {}, is_block});
        const Extents moved = catalog.index().titles.at("film").footprint;
        EXPECT_NE(moved, first);
        EXPECT_TRUE(std::ranges::all_of(moved, is_whole_units));
        EXPECT_EQ(check_array(disks), (Names{"after", "before", "film"}));
    }
}

}  // namespace
}  // namespace sbvs::catalog::test
