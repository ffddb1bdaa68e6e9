// SPDX-License-Identifier: GPL-2.0
// Which blocks are read together, and what that costs.
#include <gtest/gtest.h>

#include "made_map.hpp"

namespace sbvs::test {
namespace {

// Two disks on which a page takes a millisecond.
std::vector<sbvs_disk_model> disks_with(u32 access_us) {
    std::vector<sbvs_disk_model> models(2, {.rate = SBVS_ALIGN * 1000, .access_us = access_us});
    for (sbvs_disk_model& model : models) {
        sbvs_model_prepare(&model, kDiskSectors);
    }
    return models;
}

u32 chosen(u32 pages, u32 run, u32 access_us) {
    MadeMap title(std::vector<u32>(240, pages), 2, run);
    return sbvs_batch_choose(title.checked(), disks_with(access_us).data());
}

TEST(Batch, FollowsTheRunsOfTheLayout) {
    EXPECT_EQ(chosen(5, 1, 10'000), 1);
    EXPECT_EQ(chosen(5, 2, 10'000), 2);
    EXPECT_EQ(chosen(5, 3, 10'000), 3);
    EXPECT_EQ(chosen(5, 4, 10'000), 4);
    EXPECT_EQ(chosen(5, 240, 10'000), SBVS_MAX_BATCH);
}

TEST(Batch, IsNotWorthItsMemoryWhereSeeksCostLittle) {
    EXPECT_EQ(chosen(5, 4, 100), 1);
    EXPECT_EQ(chosen(100, 4, 10'000), 1);
}

TEST(Batch, StaysShortWhereOnePeakWouldBeHardToBook) {
    std::vector<u32> pages(2000, 1);
    pages[8] = pages[9] = pages[10] = 100;
    MadeMap title(pages, 2, 4);
    EXPECT_EQ(sbvs_batch_choose(title.checked(), disks_with(10'000).data()), 2);
}

TEST(Batch, SavesThreeQuartersOfEachJoinedAccessInTheMeanCost) {
    MadeMap title(std::vector<u32>(80, 5), 2, 4);
    for (const auto& [batch, expected_us] : {std::pair{1, 7500}, {2, 5625}, {4, 4688}}) {
        u32 mean_us[SBVS_MAX_DISKS]{};
        sbvs_mean_cost(mean_us, title.checked(), disks_with(10'000).data(), batch);
        EXPECT_NEAR(mean_us[0], expected_us, 5) << batch;
        EXPECT_EQ(mean_us[1], mean_us[0]);
    }
}

TEST(Batch, EndsAtAGapAndBeginsWhereAStreamDoes) {
    MadeMap title(std::vector<u32>(12, 5), 1);
    for (u32 block = 6; block < 12; ++block) {
        title.pieces[block].sector += 800;
    }
    sbvs_booking booking = sbvs_booking_draft(title.checked(), 1, 11, 101, SBVS_NORMAL_RATE);
    booking.batch = 4;
    std::vector<u32> due;
    std::vector<u32> ends;
    for (u32 block = 1; block < 11; ++block) {
        due.push_back(sbvs_booking_due(&booking, block));
        ends.push_back(sbvs_booking_batch_end(&booking, block));
    }
    EXPECT_EQ(due, (std::vector<u32>{101, 101, 101, 104, 104, 106, 106, 108, 108, 108}));
    EXPECT_EQ(ends, (std::vector<u32>{4, 4, 4, 6, 6, 8, 8, 11, 11, 11}));
}

}  // namespace
}  // namespace sbvs::test
