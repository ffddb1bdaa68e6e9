// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/placement.hpp"

#include "fixture.hpp"

// After GoogleTest, whose macros it uses.
#include <rapidcheck/gtest.h>

namespace sbvs::catalog::test {
namespace {

using testing::ElementsAre;

constexpr std::uint64_t kPage = SBVS_ALIGN;

std::vector<int> next_disks(Placement& placement, std::uint16_t track, int blocks,
                            std::uint64_t size = kPage) {
    std::vector<int> disks;
    while (blocks-- > 0) {
        const auto pieces = placement.next_block(track, size);
        disks.push_back(pieces ? pieces->at(0).disk : -1);
    }
    return disks;
}

// One disk, full but for holes of these many pages.
Index with_holes(const std::vector<std::uint64_t>& holes) {
    Index index = make_index({8 * kMiB});
    Extents& used = index.titles["filler"].footprint;
    std::uint64_t offset = index.data_start();
    for (const std::uint64_t pages : holes) {
        used.push_back({0, offset + pages * kPage, kPage});
        offset = used.back().end();
    }
    used.push_back({0, offset, 8 * kMiB - offset});
    return index;
}

TEST(Placement, EveryTrackRotatesFromTheTitlesStart) {
    Index index = make_index(std::vector(3, 8 * kMiB));
    index.titles["first"].start_disk = 0;
    Placement placement(index);
    EXPECT_THAT(next_disks(placement, 0, 2), ElementsAre(1, 2));
    EXPECT_THAT(next_disks(placement, 1, 4), ElementsAre(1, 2, 0, 1));
    EXPECT_THAT(next_disks(placement, 0, 3), ElementsAre(0, 1, 2));
}

TEST(Placement, TitlesStartOnDifferentDisks) {
    MemoryDisks disks = make_array(std::vector(3, 8 * kMiB));
    const auto add = [&](const std::string& name) {
        add_title(disks, name);
        return Catalog(disks, kArray).index().titles.at(name).start_disk;
    };
    EXPECT_THAT((std::vector{add("a"), add("b"), add("c"), add("d")}), ElementsAre(0, 1, 2, 0));
    remove_title(disks, "c");
    EXPECT_EQ(add("e"), 2);
}

TEST(Placement, AFullDiskDropsOutAndTheRestShareEvenly) {
    Placement placement(make_index({20 * kMiB, 8 * kMiB, 20 * kMiB}));
    EXPECT_THAT(next_disks(placement, 0, 10, 4 * kMiB), ElementsAre(0, 1, 2, 0, 2, 0, 2, 0, 2, -1));
}

TEST(Placement, FullDisksStillTakeCopiesOfMaps) {
    Placement placement(make_index(std::vector(4, 8 * kMiB)));
    while (placement.next_block(0, kPage)) {
    }
    std::set<int> disks;
    for (const Extents& copy : placement.copies(kPage)) {
        disks.insert(copy.at(0).disk);
    }
    EXPECT_EQ(disks.size(), 3U);
}

TEST(FreeSpace, PrefersOnePieceAndThenTheFewest) {
    FreeSpace space(with_holes({1, 2, 4, 1, 3}));
    EXPECT_EQ(space.total_free(), 11 * kPage);
    EXPECT_EQ(space.take(0, 4 * kPage, 8).value().size(), 1U);
    EXPECT_FALSE(space.take(0, 6 * kPage, 2));
    EXPECT_EQ(space.take(0, 5 * kPage, 8).value().size(), 2U);
    EXPECT_FALSE(space.take(0, 3 * kPage, 8));
    EXPECT_EQ(space.total_free(), 2 * kPage);
}

TEST(FreeSpace, ATitleTooLargeLeavesNoTrace) {
    MemoryDisks disks = make_array({8 * kMiB, 8 * kMiB});
    add_title(disks, "a");
    const Index before = Catalog(disks, kArray).index();
    EXPECT_THAT(message_of<Full>([&] { add_title(disks, "b", {std::vector(14, 256U)}); }),
                testing::HasSubstr("array 'films' is full"));
    EXPECT_EQ(Catalog(disks, kArray).index(), before);
    EXPECT_EQ(check_array(disks), Names{"a"});
}

RC_GTEST_PROP(FreeSpace, ChurnNeverOverlapsOrLeaksAndFillsTheDisks, ()) {
    std::vector<std::uint64_t> sizes(*rc::gen::inRange(1, 6));
    for (std::uint64_t& size : sizes) {
        size = kMinDiskSize + *rc::gen::inRange<std::uint64_t>(0, 4000) * kPage;
    }
    std::mt19937 random(*rc::gen::arbitrary<std::uint32_t>());
    Index index = make_index(sizes);
    std::uint64_t used = 0;
    for (int round = 0; round < 40; ++round) {
        const std::string name = std::to_string(random() % 12);
        if (index.titles.contains(name)) {
            used -= total_size(index.titles.extract(name).mapped().footprint);
            continue;
        }
        Placement placement(index);
        Extents taken;
        for (auto blocks = random() % 40; blocks > 0; --blocks) {
            const std::uint64_t size = (1 + random() % 200) * kPage;
            const Extents pieces = placement.next_block(random() % 3, size).value_or(Extents{});
            if (!pieces.empty()) {
                RC_ASSERT(total_size(pieces) == size);
                RC_ASSERT(pieces.front().disk == pieces.back().disk);
            }
            std::ranges::copy(pieces, std::back_inserter(taken));
            used += total_size(pieces);
        }
        index.titles[name] = {.start_disk = placement.start_disk(), .footprint = coalesce(taken)};
        const FreeSpace space(index);  // throws if anything overlaps, or is outside the data area
        RC_ASSERT(space.total_free() + used == space.total_capacity());
    }

    Placement placement(index);
    while (placement.next_block(0, kPage)) {
        used += kPage;
    }
    RC_ASSERT(used >= FreeSpace(index).total_capacity() / 100 * 99);
}

}  // namespace
}  // namespace sbvs::catalog::test
