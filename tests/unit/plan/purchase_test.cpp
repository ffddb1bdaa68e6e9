// SPDX-License-Identifier: GPL-2.0
#include "plan/purchase.hpp"

#include <gtest/gtest.h>

#include "plan/drive.hpp"
#include "util/error.hpp"

namespace sbvs::plan {
namespace {

// Titles this fast fill a server with few streams, which are quick to simulate.
class PlanPurchase : public testing::Test {
protected:
    Purchase buy(std::uint32_t streams, double hours, double peak = 3) const {
        const Server server{.titles = {title_of_scenes("film", 40e6, peak)},
                            .redundancy = Redundancy::kParity,
                            .full = true};
        const Search search{{choice_.cycle}, {choice_.layout}, {choice_.blocking}};
        return find_purchases(server, search, {streams, hours, {usual_drive()}},
                              [](std::size_t, std::size_t) {})
            .front();
    }
    std::uint32_t carried(const Server& server) const {
        return find_capacity(server, choice_).streams;
    }

private:
    Choice choice_{std::chrono::seconds(1), {Layout::kRotate}};
};

TEST_F(PlanPurchase, AFilmHasItsMeanAndItsPeak) {
    const Title title = title_of_scenes("film", 4e6, 3);
    EXPECT_NEAR(title.bits_per_second(), 4e6, 1);
    EXPECT_NEAR(title.peak_bits_per_second(), 12e6, 1);
}

TEST_F(PlanPurchase, ItCarriesTheStreamsAndNeedsEveryDisk) {
    Purchase purchase = buy(40, 0);
    Server& server = purchase.server;
    EXPECT_EQ(server.link_bits_per_second, 10'000'000'000U);
    EXPECT_EQ(purchase.ram_bytes, 8ULL << 30);
    EXPECT_EQ(server.memory_bytes, 5888ULL << 20);
    EXPECT_GE(carried(server), 47U);
    EXPECT_GT(server.disks.count, buy(40, 0, 1).server.disks.count);
    --server.disks.count;
    EXPECT_LT(carried(server), 47U);
}

// An hour takes 18 GB, and four fifths of an 8 TB disk hold some 350.
TEST_F(PlanPurchase, ALargeLibraryNeedsMoreDisks) {
    EXPECT_EQ(buy(1, 600).server.disks.count, 3U);
    EXPECT_EQ(buy(1, 1300).server.disks.count, 5U);
    EXPECT_THROW(buy(1, 30000), Error);
}

}  // namespace
}  // namespace sbvs::plan
