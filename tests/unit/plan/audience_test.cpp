// SPDX-License-Identifier: GPL-2.0
// tests/bench/rehearsal is the long form.
#include "plan/audience.hpp"

#include <gtest/gtest.h>

#include "plan/drive.hpp"

namespace sbvs::plan {
namespace {

constexpr std::chrono::seconds kAudienceCycle{1};

Library restless_library() {
    const Disks disks{parse_drive("fireball"), 2};
    Library library(disks, measure_drive(disks.drive), {Layout::kRotate}, 0);
    for (int i = 0; i < 4; ++i) {
        library.add(cut(restless_title(1e6, 600, i), kAudienceCycle, Blocking::kCtl), i / 4.0);
    }
    return library;
}

TEST(Audience, WaitsInARushButNeverStalls) {
    const Library library = restless_library();
    const Rehearsal run = rehearse(library, kAudienceCycle, {}, {.rushes = true}, 1200);
    EXPECT_EQ(run.late_reads + run.stalls, 0U);
    EXPECT_GT(run.disks_busy, 0.65);
    EXPECT_GT(run.longest_rush_wait, 10);
    EXPECT_LT(run.wait_at(0.5), 0.7);

    const auto crowd = static_cast<std::uint32_t>(run.admitted * 1.3);
    const Rehearsal unchecked =
        rehearse(library, kAudienceCycle, {}, {.rushes = true, .viewers = crowd}, 1200);
    EXPECT_GT(unchecked.late_reads, 0U);
}

TEST(Audience, StrictAdmissionLeavesHalfARotationForEachRead) {
    const Library library = restless_library();
    const double usual = rehearse(library, kAudienceCycle, {}, {}, 100).admitted;
    const double strict = rehearse(library, kAudienceCycle, {.strict = true}, {}, 100).admitted;
    // A read takes about 37 ms, and half a turn 5.6.
    EXPECT_NEAR(strict / usual, 0.88, 0.06);
}

}  // namespace
}  // namespace sbvs::plan
