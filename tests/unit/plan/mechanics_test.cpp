// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include <random>

extern "C" {
#include "plan/mechanics.h"
}

namespace {

sbvs_drive make_drive(const char* name, u64 sectors = 0) {
    const sbvs_drive_profile* profile = sbvs_drive_profile_find(name);
    sbvs_drive drive;
    sbvs_drive_init(&drive, profile, sectors != 0 ? sectors : profile->sectors, 0);
    return drive;
}

// Bytes a second, over sweeps of evenly spaced reads.
double sweep_rate(sbvs_drive drive, u32 reads, u32 sectors) {
    constexpr u32 kSweeps = 50;
    std::minstd_rand random(reads);
    u64 now_ns = 0;
    for (u32 i = 0; i < kSweeps * reads; ++i) {
        const u64 sector = drive.sectors / reads * (i % reads) + random() % 1000;
        now_ns = sbvs_drive_serve(&drive, now_ns, sector, sectors);
    }
    return 512e9 * kSweeps * reads * sectors / static_cast<double>(now_ns);
}

TEST(Mechanics, KnowsProfilesByTheirWholeName) {
    EXPECT_EQ(sbvs_drive_profile_find("fireball"), sbvs_drive_profile_at(0));
    EXPECT_EQ(sbvs_drive_profile_find("fire"), nullptr);
    EXPECT_EQ(sbvs_drive_profile_find("fireballs"), nullptr);
}

TEST(Mechanics, RandomSeeksTakeTheAverage) {
    const sbvs_drive_profile* profile = sbvs_drive_profile_find("fireball");
    constexpr u32 kSteps = 1024;
    double mean_ns = 0;
    for (u32 step = 0; step < kSteps; ++step) {
        const double probability = 2.0 * (kSteps - step) / kSteps / (kSteps + 1);
        mean_ns += probability * sbvs_drive_seek_ns(profile, SBVS_DRIVE_STROKE / kSteps * step);
    }
    EXPECT_NEAR(mean_ns, 12e6, 5e4);
    EXPECT_EQ(sbvs_drive_seek_ns(profile, SBVS_DRIVE_STROKE), 22'000'000U);
}

// Vernick's table 11, for one disk.
TEST(Mechanics, TheFireballSweepsAsMeasured) {
    for (const auto& [kib, rate] : {std::pair{30, 1.5e6}, {60, 2.3e6}, {90, 2.9e6}, {120, 3.0e6}}) {
        EXPECT_NEAR(sweep_rate(make_drive("fireball"), 40, 2 * kib) / rate, 1, 0.12) << kib;
    }
}

TEST(Mechanics, ASmallDriveSweepsLikeAWholeOne) {
    const double small = sweep_rate(make_drive("fireball", 64 << 11), 40, 120);
    EXPECT_NEAR(small / sweep_rate(make_drive("fireball"), 40, 120), 1, 0.03);
}

TEST(Mechanics, SequentialReadsLoseNoTurn) {
    sbvs_drive drive = make_drive("elite9");
    u64 now_ns = 0;
    for (u64 sector = 0; sector < 64'000; sector += 64) {
        now_ns = sbvs_drive_serve(&drive, now_ns, sector, 64);
    }
    EXPECT_NEAR(64'000 * 512e9 / static_cast<double>(now_ns), 6e6, 5e4);
}

TEST(Mechanics, ABusCarriesOneTransferAtATime) {
    const sbvs_drive_profile* profile = sbvs_drive_profile_find("elite9");
    sbvs_bus bus{};
    EXPECT_EQ(sbvs_bus_transfer(&bus, profile, 0, 100), 5'120'000U);
    EXPECT_EQ(sbvs_bus_transfer(&bus, profile, 1000, 100), 10'240'000U);
}

}  // namespace
