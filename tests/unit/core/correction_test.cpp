// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include "made_map.hpp"

namespace sbvs::test {
namespace {

constexpr sbvs_disk_model kModel{.access_us = 5000};

u32 budget_after(sbvs_correction& correction, int cycles, u32 predicted_us, u32 measured_us) {
    while (cycles-- > 0) {
        sbvs_correction_update(&correction, &kModel, predicted_us, measured_us, kCycleUs);
    }
    return sbvs_budget_us(&correction, &kModel, kCycleUs, 10);
}

TEST(Correction, ASlowDiskLosesBudgetAndGetsItBackWhenIdle) {
    sbvs_correction correction{};
    EXPECT_EQ(budget_after(correction, 0, 0, 0), 900'000);
    EXPECT_NEAR(budget_after(correction, 200, 400'000, 600'000), 600'000, 2000);
    EXPECT_NEAR(budget_after(correction, 1000, 0, 0), 900'000, 3000);
}

TEST(Correction, AFastDiskGetsNoMoreThanItsCalibration) {
    sbvs_correction correction{};
    EXPECT_EQ(budget_after(correction, 200, 800'000, 100'000), 900'000);
}

TEST(Correction, AFewSlowReadsChangeNothing) {
    sbvs_correction correction{};
    EXPECT_EQ(budget_after(correction, 200, 10'000, 40'000), 900'000);
}

TEST(Correction, AShortCycleStillKeepsTwoReads) {
    EXPECT_EQ(sbvs_kept_us(&kModel, 100'000, 2), 10'000);
}

TEST(DiskModel, AReadCostsItsAccessAndItsZonesRate) {
    sbvs_disk_model model{.rate = 50'000'000, .zone_rate = {100'000'000}, .access_us = 5000};
    sbvs_model_prepare(&model, kDiskSectors);
    const sbvs_map_piece outer{.sector = 0, .length = 1000 * SBVS_ALIGN};
    const sbvs_map_piece inner{.sector = kDiskSectors - 8000, .length = 1000 * SBVS_ALIGN};
    EXPECT_NEAR(sbvs_piece_cost(&model, &outer), 5000 + 40'960 + 25, 25);
    EXPECT_NEAR(sbvs_piece_cost(&model, &inner), 5000 + 81'920 + 25, 25);
}

}  // namespace
}  // namespace sbvs::test
