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

// A title of 2.8 s whose sound is sent until 3.5 s.
MadeMap with_lead_out() {
    MadeMap made = forward();
    made.header.span_us = 2'800'000;
    made.entries = {{0, 0}, {1'000'000, 1'000'000}, {2'800'000, 2'800'000}};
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

TEST(Timeline, NothingLandsOrStopsOnALeadOut) {
    MadeMap made = with_lead_out();
    const sbvs_map* map = made.checked();
    EXPECT_EQ(sbvs_entry_by_position(map, 2'800'000), 1);
    EXPECT_EQ(sbvs_entry_by_time(map, 3'000'000), 1);
    EXPECT_EQ(sbvs_entry_to_stop_at(map, 500'000, 0), 1);
    EXPECT_EQ(sbvs_entry_to_stop_at(map, 2'000'000, 0), map->nr_entries);
    EXPECT_EQ(sbvs_entry_to_stop_at(map, 500'000, 1'000'000), map->nr_entries);
    EXPECT_EQ(sbvs_position(map, 2'700'000), 2'700'000);
    EXPECT_EQ(sbvs_position(map, 3'200'000), 2'800'000);
    EXPECT_TRUE(sbvs_is_lead_out(map, 2, 800'000));
    EXPECT_FALSE(sbvs_is_lead_out(map, 1, 0));
}

TEST(Timeline, AnOnlyEntryOrATrickTracksLastIsNoLeadOut) {
    MadeMap only = with_lead_out();
    only.entries = {{2'800'000, 2'800'000}};
    EXPECT_FALSE(sbvs_is_lead_out(only.checked(), 2, 800'000));
    MadeMap trick = with_lead_out();
    trick.header.scale = 4 * SBVS_NORMAL_RATE;
    EXPECT_EQ(sbvs_entry_by_position(trick.checked(), 2'800'000), 2);
}

TEST(Timeline, ALoopTurnsAtTheLeadOutAndAnyOtherStreamPlaysTheTail) {
    MadeMap made = with_lead_out();
    sbvs_cursor once{.map = made.checked(), .stop = 3};
    sbvs_cursor_jump(&once, 0, 0);
    EXPECT_EQ(sbvs_cursor_end(&once), 4);

    sbvs_cursor loop = once;
    loop.loop = true;
    EXPECT_EQ(sbvs_cursor_end(&loop), 3);
    EXPECT_EQ(sbvs_cursor_turn(&loop).nr_blocks, 3);
    EXPECT_EQ(sbvs_cursor_turn(&loop).leave_us, 800'000);
    EXPECT_EQ(sbvs_cursor_peek(&loop, 3).index, 0);
    EXPECT_EQ(sbvs_cursor_peek(&loop, 3).start_us, 2'800'000);

    loop.stop = 1;
    EXPECT_EQ(sbvs_cursor_peek(&loop, 2).start_us, 1'000'000);
}

TEST(Timeline, ASpanEndsBeforeALeadInButAfterALeadOut) {
    MadeMap made = with_lead_out();
    const auto slices_sent = [&](u32 block, u32 due_us) {
        const sbvs_span span{.index = block, .enter_us = SBVS_NOWHERE, .leave_us = due_us};
        const std::vector<sbvs_slice> slices{
            {.due_us = due_us},
            {.due_us = due_us, .flags = SBVS_SLICE_ENTRY | SBVS_SLICE_LEAD_IN},
            {.due_us = due_us, .flags = SBVS_SLICE_LEAD_IN},
            {.due_us = due_us},
            {.due_us = due_us + 1}};
        std::size_t i = 0;
        while (!sbvs_span_ends_at(&span, &made.map, &slices.at(i), i ? &slices[i - 1] : nullptr)) {
            i++;
        }
        return i;
    };
    made.checked();
    EXPECT_EQ(slices_sent(1, 0), 1);
    EXPECT_EQ(slices_sent(2, 800'000), 3);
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
