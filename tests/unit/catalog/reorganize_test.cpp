// SPDX-License-Identifier: GPL-2.0
// Layouts, and moving titles from one place to another.
#include "catalog/write/reorganize.hpp"

#include "catalog/write/placement.hpp"
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const ReorganizeHooks kQuiet{[](const auto&, const auto&) {}, [](const auto&, auto, auto) {},
                             is_block};

std::string disks_of_blocks(const std::string& layout, std::size_t nr_disks = 3) {
    Placement placement(make_index(std::vector(nr_disks, 8 * kMiB)), parse_layout(layout));
    std::string disks;
    for (int block = 0; block < 7; ++block) {
        const Extents pieces = placement.next_block(0, 4 * SBVS_ALIGN).value();
        EXPECT_EQ(total_size(pieces), 4 * SBVS_ALIGN);
        for (const Extent& piece : pieces) {
            disks += std::to_string(piece.disk);
        }
        disks += ' ';
    }
    return disks;
}

TEST(Layout, DealsBlocksAsItsNameSays) {
    EXPECT_EQ(disks_of_blocks("rotate"), "0 1 2 0 1 2 0 ");
    EXPECT_EQ(disks_of_blocks("decluster:2"), "0 0 1 1 2 2 0 ");
    EXPECT_EQ(disks_of_blocks("single"), "0 0 0 0 0 0 0 ");
    EXPECT_EQ(disks_of_blocks("wide"), "012 120 201 012 120 201 012 ");
}

TEST(Layout, KeepsToItsSubsetAndItsWidth) {
    EXPECT_EQ(disks_of_blocks("rotate@1,3-4", 6), "1 3 4 1 3 4 1 ");
    EXPECT_EQ(disks_of_blocks("decluster:2@2,5", 6), "2 2 5 5 2 2 5 ");
    EXPECT_EQ(disks_of_blocks("single@4", 6), "4 4 4 4 4 4 4 ");
    EXPECT_EQ(disks_of_blocks("wide@2-3", 6), "23 32 23 32 23 32 23 ");
    EXPECT_EQ(disks_of_blocks("wide:2", 5), "01 23 40 12 34 01 23 ");
    EXPECT_EQ(disks_of_blocks("wide:2@1-4", 6), "12 34 12 34 12 34 12 ");
    EXPECT_EQ(disks_of_blocks("wide:8", 3), disks_of_blocks("wide", 3));
}

TEST(Layout, IsWrittenAsItIsRead) {
    for (const char* text : {"wide:4", "single@63", "rotate@0-63", "wide:2@0,2-4,62-63"}) {
        EXPECT_EQ(format_layout(parse_layout(text)), text);
    }
    EXPECT_EQ(format_layout(parse_layout("decluster:4@3,1,2-3,7")), "decluster:4@1-3,7");
}

TEST(Layout, RefusesWhatIsNotOne) {
    for (const char* disks : {"", "64", "1,", "2-1", "1-", "-1", "1-2-3", "a", "1@2", "1, 2"}) {
        EXPECT_THAT(message_of([&] { parse_layout(std::string("wide@") + disks); }),
                    HasSubstr("is not a list of disk numbers"))
            << disks;
    }
    for (const char* text :
         {"", "Wide", "decluster", "decluster:0", "decluster:2x", "wide:1", "wide:65", "@1"}) {
        EXPECT_THAT(message_of([&] { parse_layout(text); }), HasSubstr("is not one of")) << text;
    }
}

// Holes lie between its titles.
MemoryDisks ragged_array() {
    MemoryDisks disks = make_array(std::vector(2, 8 * kMiB));
    for (const char* name : {"gone", "a", "gone too", "b", "c"}) {
        add_title(disks, name);
    }
    remove_title(disks, "gone");
    remove_title(disks, "gone too");
    return disks;
}

TEST(Reorganize, PacksTitlesInTheOrderGivenAndThenHasNothingToDo) {
    MemoryDisks disks = ragged_array();
    Catalog catalog(disks, kArray);
    reorganize(catalog, {"c", "a", "b"}, kQuiet);
    EXPECT_THAT(check_array(disks), ElementsAre("a", "b", "c"));

    std::vector reached(2, catalog.index().data_start());
    for (const char* name : {"c", "a", "b"}) {
        for (const Extent& extent : coalesce(catalog.index().titles.at(name).extents())) {
            EXPECT_EQ(extent.offset, std::exchange(reached[extent.disk], extent.end())) << name;
        }
    }

    const std::uint64_t written = disks.bytes_written();
    reorganize(catalog, {"c", "a", "b"}, kQuiet);
    EXPECT_EQ(disks.bytes_written(), written);
}

TEST(Reorganize, APowerCutAtAnyStepLosesNothing) {
    const MemoryDisks start = ragged_array();
    std::mt19937 random(1);
    int steps = 0;
    for (bool done = false; !done; ++steps) {
        MemoryDisks disks = start;
        disks.halt_after(steps);
        try {
            Catalog catalog(disks, kArray);
            reorganize(catalog, {"c", "a", "b"}, kQuiet);
            done = true;
        } catch (const Halted&) {
            disks.cut_power(random);
        }
        disks.halt_after(std::nullopt);
        ASSERT_THAT(check_array(disks), ElementsAre("a", "b", "c")) << steps;
    }
    EXPECT_GT(steps, 20);
}

std::uint64_t bytes_to_reverse(int nr_titles) {
    MemoryDisks disks = make_array(std::vector(2, 64 * kMiB));
    Names order;
    while (std::cmp_less(order.size(), nr_titles)) {
        order.insert(order.begin(), std::to_string(order.size()));
        add_title(disks, order.front(), {{1, 1}});
    }
    const std::uint64_t before = disks.bytes_written();
    Catalog catalog(disks, kArray);
    reorganize(catalog, order, kQuiet);
    EXPECT_EQ(check_array(disks).size(), order.size());
    return disks.bytes_written() - before;
}

TEST(Reorganize, WritesInProportionToTheNumberOfTitles) {
    EXPECT_LE(bytes_to_reverse(100), 2 * bytes_to_reverse(50));
}

TEST(Reorganize, NeedsRoomOnlyForWhatIsInTheWayOfOneTitle) {
    MemoryDisks disks = make_array({8 * kMiB});
    Names order;
    for (int i = 0; i < 90; ++i) {
        order.insert(order.begin(), std::to_string(i));
        add_title(disks, order.front(), {{15}});
    }
    Catalog catalog(disks, kArray);
    reorganize(catalog, order, kQuiet);
    EXPECT_EQ(check_array(disks).size(), order.size());
    EXPECT_EQ(catalog.index().titles.at("89").footprint[0].offset, catalog.index().data_start());
}

TEST(Reorganize, SaysWhenThereIsNoRoomToMoveInAndHarmsNothing) {
    MemoryDisks disks = make_array({8 * kMiB});
    add_title(disks, "small");
    add_title(disks, "large", {{500, 500}});
    Catalog catalog(disks, kArray);
    EXPECT_THAT(message_of<Full>([&] {
                    reorganize(catalog, {"large", "small"}, kQuiet);
                }),
                HasSubstr("too little free space"));
    EXPECT_THAT(check_array(disks), ElementsAre("large", "small"));
}

}  // namespace
}  // namespace sbvs::catalog::test
