// SPDX-License-Identifier: GPL-2.0
// Overload: which blocks are cut, and which of their frames are then sent.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <string>
#include <vector>

#include "format/core.hpp"

namespace sbvs::test {
namespace {

using testing::ElementsAre;

constexpr u32 kPages = 16;
constexpr u32 kAccessUs = 5000;

// Each class takes two pages, and a page a millisecond. All the blocks but the last are on disk 0.
std::vector<u32> classes_left(s64 excess_us, u32 least, bool followed = false) {
    const sbvs_map_block block{0, kPages * SBVS_ALIGN, {31, 63, 95, 127, 159, 191, 223, 255}};
    const std::array<sbvs_map_piece, 2> places{{{0, block.size, 0}, {0, block.size, 1}}};
    std::array<sbvs_disk_model, 2> models{};
    for (sbvs_disk_model& model : models) {
        model = {.rate = SBVS_ALIGN * 1000, .access_us = kAccessUs};
        sbvs_model_prepare(&model, 1 << 20);
    }
    std::vector<sbvs_victim> victims(4, {&block, places.data(), 1, SBVS_NR_CLASSES});
    victims.front().followed = followed;
    victims.back().places = &places[1];

    std::array<s64, 2> excess{excess_us, -1};
    sbvs_shed(victims.data(), victims.size(), least, models.data(), excess.data());
    std::vector<u32> classes;
    classes.reserve(victims.size());
    for (const sbvs_victim& victim : victims) {
        classes.push_back(victim.nr_classes);
    }
    return classes;
}

TEST(Shed, CutsNoMoreThanItMustAndEveryBlockAlike) {
    EXPECT_THAT(classes_left(0, SBVS_ESSENTIAL_CLASSES), ElementsAre(8, 8, 8, 8));
    EXPECT_THAT(classes_left(1, SBVS_ESSENTIAL_CLASSES), ElementsAre(7, 8, 8, 8));
    EXPECT_THAT(classes_left(9000, SBVS_ESSENTIAL_CLASSES), ElementsAre(6, 6, 7, 8));
    EXPECT_THAT(classes_left(25'000, SBVS_ESSENTIAL_CLASSES), ElementsAre(2, 4, 4, 8));
}

TEST(Shed, OnlyBestEffortLosesSoundAndKeyFrames) {
    EXPECT_THAT(classes_left(1'000'000, SBVS_ESSENTIAL_CLASSES), ElementsAre(2, 2, 2, 8));
    EXPECT_THAT(classes_left(40'000, 0), ElementsAre(0, 2, 2, 8));
}

TEST(Shed, SparesABlockWhoseCutWouldOnlyAddASeek) {
    EXPECT_THAT(classes_left(7000, SBVS_ESSENTIAL_CLASSES, true), ElementsAre(8, 6, 6, 8));
}

TEST(Shed, APrefixIsWholePagesThatHoldItsClasses) {
    const sbvs_map_block block{0, 3 * SBVS_ALIGN, {0, 84, 85, 255}};
    EXPECT_EQ(sbvs_prefix_bytes(&block, 0), 0U);
    EXPECT_EQ(sbvs_prefix_bytes(&block, 2), SBVS_ALIGN);
    EXPECT_EQ(sbvs_prefix_bytes(&block, 3), 2 * SBVS_ALIGN);
    EXPECT_EQ(sbvs_prefix_bytes(&block, SBVS_NR_CLASSES), block.size);
}

// I, P, B and b start frames, '-' goes on with one, 'a' is sound and '|' an entry point. A digit
// sets how many classes there are. What is left out comes back as '.'.
std::string thin(std::string slices) {
    sbvs_thinner thinner{};
    u32 nr_classes = SBVS_NR_CLASSES;
    u8 frame = SBVS_CLASS_I;
    for (char& mark : slices) {
        if (mark == '|') {
            thinner.at_entry = true;
        } else if (std::isdigit(mark) != 0) {
            nr_classes = mark - '0';
        } else {
            const std::size_t kind = std::string_view("aIPBb").find(mark);
            const bool starts = mark != '-' && mark != 'a';
            frame = starts ? kind : frame;
            const sbvs_slice slice{.importance = mark == 'a' ? u8{SBVS_CLASS_VITAL} : frame,
                                   .flags = starts ? u8{SBVS_SLICE_FRAME} : u8{0}};
            mark = sbvs_thinner_drops(&thinner, &slice, nr_classes) ? '.' : mark;
        }
    }
    return slices;
}

TEST(Thinner, LeavesOutSpareFramesAlone) {
    EXPECT_EQ(thin("4|I-P-Bb-abP8bP"), "4|I-P-B..a.P8bP");
}

TEST(Thinner, DoesNotSendTheEndOfAFrameWithoutItsStart) {
    EXPECT_EQ(thin("4Pb-8-a-P"), "4P..8.a.P");
}

TEST(Thinner, AfterALostReferenceWaitsForAnEntryPoint) {
    EXPECT_EQ(thin("2|I-Pa8PbIP|I-P-b"), "2|I-.a8..I.|I-P-b");
}

TEST(Thinner, LeavesOutTheFramesThatLookBackOverTheEntryPoint) {
    EXPECT_EQ(thin("2P8|IBbbPBb"), "2.8|I...PBb");
}

TEST(GapMarker, ExcusesTheCounterOfThePacketAfterIt) {
    std::array<u8, SBVS_TS_PACKET> marker{};
    const std::array<u8, SBVS_TS_HEADER> next{0x47, 0x41, 0x23, 0x10};
    ASSERT_TRUE(sbvs_gap_marker(marker.data(), next.data()));
    EXPECT_THAT(std::vector(marker.begin(), marker.begin() + 7),
                ElementsAre(0x47, 0x01, 0x23, 0x2f, 183, 0x80, 0xff));
    EXPECT_FALSE(sbvs_gap_marker(marker.data(), &marker[1]));
}

}  // namespace
}  // namespace sbvs::test
