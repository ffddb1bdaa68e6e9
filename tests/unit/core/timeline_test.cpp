// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "made_map.hpp"

namespace sbvs::test {
namespace {

// 3.5 s long, with entry points at 0.1, 1.0 and 2.5 s.
MadeMap forward() {
    MadeMap made({1, 1, 1, 1}, 2);
    made.header.length_us = made.header.span_us = 3'500'000;
    made.entries = {{100'000, 100'000}, {1'000'000, 1'000'000}, {2'500'000, 2'500'000}};
    return made;
}

MadeMap rewind() {
    MadeMap made({1, 1, 1}, 2);
    made.header.scale = -4 * SBVS_NORMAL_RATE;
    made.header.span_us = 12'000'000;
    made.entries = {{0, 10'000'000}, {1'000'000, 6'000'000}, {2'000'000, 2'000'000}};
    return made;
}

TEST(Timeline, ASeekLandsAtOrBeforeItsTargetInBothDirections) {
    MadeMap ahead = forward();
    MadeMap back = rewind();
    EXPECT_EQ(sbvs_entry_by_position(ahead.checked(), 0), 0);
    EXPECT_EQ(sbvs_entry_by_position(&ahead.map, 999'999), 0);
    EXPECT_EQ(sbvs_entry_by_position(&ahead.map, 1'000'000), 1);
    EXPECT_EQ(sbvs_entry_by_position(&ahead.map, 3'500'000), 2);
    EXPECT_EQ(sbvs_entry_by_position(back.checked(), 12'000'000), 0);
    EXPECT_EQ(sbvs_entry_by_position(&back.map, 9'999'999), 1);
    EXPECT_EQ(sbvs_entry_by_position(&back.map, 6'000'000), 1);
    EXPECT_EQ(sbvs_entry_by_position(&back.map, 0), 2);
}

TEST(Timeline, PositionsMoveAtTheTracksScaleAndStayInTheTitle) {
    MadeMap ahead = forward();
    MadeMap back = rewind();
    EXPECT_EQ(sbvs_position(ahead.checked(), 50'000), 0);
    EXPECT_EQ(sbvs_position(&ahead.map, 1'700'000), 1'700'000);
    EXPECT_EQ(sbvs_position(&ahead.map, 3'900'000), 3'500'000);
    EXPECT_EQ(sbvs_position(back.checked(), 1'250'000), 5'000'000);
    EXPECT_EQ(sbvs_position(&back.map, 2'900'000), 0);
}

TEST(Timeline, AStopOnABlocksEdgeStillEntersThatBlock) {
    MadeMap made = forward();
    sbvs_cursor cursor{.map = made.checked(), .stop = 1};
    sbvs_cursor_jump(&cursor, SBVS_NOWHERE, 0);
    EXPECT_EQ(sbvs_cursor_end(&cursor), 2);
    EXPECT_EQ(sbvs_cursor_take(&cursor).leave_us, SBVS_NOWHERE);
    EXPECT_FALSE(cursor.done);
    EXPECT_EQ(sbvs_cursor_take(&cursor).leave_us, 0);
    EXPECT_TRUE(cursor.done);
}

TEST(Timeline, ALoopJoinsItsEndToItsFirstEntryWithoutAGap) {
    MadeMap made = forward();
    sbvs_cursor cursor{.map = made.checked(), .stop = 3, .loop = true};
    sbvs_cursor_jump(&cursor, 2, 40'000'000);
    EXPECT_EQ(sbvs_cursor_take(&cursor).start_us, 39'500'000);
    EXPECT_EQ(sbvs_cursor_take(&cursor).index, 3);

    const sbvs_span again = sbvs_cursor_take(&cursor);
    EXPECT_EQ(again.index, 0);
    EXPECT_EQ(again.enter_us, 100'000);
    EXPECT_EQ(again.start_us + again.enter_us, 41'000'000);
    EXPECT_EQ(sbvs_cursor_turn(&cursor).nr_blocks, 4);
}

// Were the rounding the other way, the pacer would wake with nothing due and lose a tick.
RC_GTEST_PROP(Timeline, ADatagramIsDueAtItsClockTimeAndNotBefore, ()) {
    constexpr s64 kMonthUs = 30LL * 86400 * 1'000'000;
    const auto any = [](s64 least, s64 most) {
        return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
    };
    const sbvs_anchor anchor{any(0, kMonthUs * 1000), any(0, kMonthUs),
                             static_cast<u32>(any(1, 8000))};
    const s64 due_us = any(0, 2 * kMonthUs);
    const s64 clock_ns = sbvs_clock_time(&anchor, due_us);
    RC_ASSERT(sbvs_stream_time(&anchor, clock_ns) == due_us);
    RC_ASSERT(sbvs_stream_time(&anchor, clock_ns - 1) == due_us - 1);
}

}  // namespace
}  // namespace sbvs::test
