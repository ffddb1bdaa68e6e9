// SPDX-License-Identifier: GPL-2.0
// Cues, queues and loops, and the tallies of memory and links.
#include <gtest/gtest.h>

#include <algorithm>
#include <list>
#include <random>

#include "made_map.hpp"

namespace sbvs::test {
namespace {

constexpr s64 kCycleNs = s64{kCycleUs} * 1000;
constexpr u32 kDiskBudgetUs = 900'000;

struct Fed : sbvs_feed {
    explicit Fed(MadeMap made) : sbvs_feed{}, title(std::move(made)) {}

    MadeMap title;
    sbvs_needs needs{};
    sbvs_cursor place{};
    s64 when = 0;
};

// Two disks on which a page takes a millisecond, and which never have slack.
class Array : public sbvs_feeder {
public:
    explicit Array(u32 longest)
        : sbvs_feeder{.ledger = &book,
                      .cycle_us = kCycleUs,
                      .prime = [](auto*, auto*, bool, bool) { return false; },
                      .unprime = [](auto*, auto*) {}},
          models_(2, {.rate = SBVS_ALIGN * 1000, .access_us = 5000}) {
        const u32 reach = sbvs_reach_for(longest);
        book = {.models = models_.data(),
                .nr_disks = 2,
                .horizon = sbvs_horizon_for(reach),
                .look_ahead = 4,
                .now = ~20U,
                .reach = reach};
        cells_.resize(std::size_t{2} * book.horizon);
        amounts_.resize(std::size_t{2} * book.horizon);
        for (u32 disk = 0; disk < 2; ++disk) {
            sbvs_model_prepare(&models_[disk], kDiskSectors);
            book.disks[disk] = {&cells_[std::size_t{disk} * book.horizon], kDiskBudgetUs};
        }
        memory.cells = amounts_.data();
        link.cells = &amounts_[book.horizon];
    }

    // At the title's start, and charged, but not booked.
    Fed& add(const MadeMap& title, bool loop = false, u32 speed = SBVS_NORMAL_RATE, u32 batch = 1) {
        Fed& fed = streams.emplace_back(title);
        for (const sbvs_map_block& block : title.blocks) {
            fed.title.header.payload_bytes += block.size;
        }
        const sbvs_map* map = fed.title.checked();
        sbvs_needs_add(&fed.needs, map, models_.data());
        const sbvs_wish wish{.map = map,
                             .needs = &fed.needs,
                             .speed = speed,
                             .batch = batch,
                             .loop = loop,
                             .tallies = {&memory, &link}};
        fed.demand = sbvs_demand_of(&book, &wish);
        fed.place = {.map = map, .stop = map->nr_entries, .loop = loop};
        fed.cursor = &fed.place;
        sbvs_cursor_jump(&fed.place, 0, 0);
        charge(fed, 1);
        return fed;
    }

    void charge(const Fed& fed, s32 count) {
        sbvs_demand_charge(&fed.demand, &book, count);
        sbvs_tally_set_limits(&memory, memory_pages);
        sbvs_tally_set_limits(&link, link_kbps);
    }

    int cue(Fed& fed, s64 into_cycle_ns = 0) {
        fed.when = start_ns + into_cycle_ns;
        return sbvs_feed_cue(this, &fed, 0, &fed.when);
    }

    bool admits(const MadeMap& title) {
        Fed& fed = add(title);
        sbvs_booking booking =
            sbvs_feed_draft(this, &fed.demand, &fed.place, 0, start_ns + 2 * kCycleNs);
        if (sbvs_feed_admits(this, &fed.demand, &booking, 4, &shortfall) >= 0) {
            return cue(fed) >= 0;
        }
        end(std::prev(streams.end()));
        return false;
    }

    void end(std::list<Fed>::iterator fed) {
        sbvs_feed_unbook(this, &*fed);
        charge(*fed, -1);
        streams.erase(fed);
    }

    // Each stream's blocks are taken when they are due.
    void run_cycle() {
        sbvs_tally_advance(&memory, &book, 1);
        sbvs_tally_advance(&link, &book, 1);
        sbvs_ledger_advance(&book, 1);
        start_ns += kCycleNs;
        for (Fed& fed : streams) {
            sbvs_booking& booking = fed.booking;
            while (fed.booked && booking.first < booking.end &&
                   static_cast<s32>(sbvs_booking_due(&booking, booking.first) - book.now) <= 0) {
                expect_in_time(fed);
                sbvs_ledger_take(&book, &booking, booking.first);
            }
            s64 when = start_ns;
            if (sbvs_feed_tend(this, &fed) && sbvs_feed_hasten(this, &fed, 0, &when)) {
                fed.when = when;
            }
        }
    }

    bool is_empty() const {
        const auto unused = [](sbvs_cell cell) {
            return (cell.due_us | cell.early_us | cell.squares) == 0;
        };
        return std::ranges::all_of(cells_, unused) && std::ranges::max(amounts_) == 0 &&
               memory.standing + link.standing + memory.peaks + link.squares == 0 &&
               book.disks[0].variance + book.disks[0].playing_us + book.nr_waiting == 0;
    }

    u32 at(const sbvs_tally& tally, u32 ahead) const {
        return tally.cells[(book.now + ahead) & (book.horizon - 1)];
    }

    sbvs_ledger book{};
    sbvs_tally memory{};
    sbvs_tally link{};
    u64 memory_pages = ~0U;
    u64 link_kbps = ~0U;
    sbvs_shortfall shortfall{};
    std::list<Fed> streams;

private:
    // By the play cursor and the pacer's clock, which share no arithmetic with a booking.
    void expect_in_time(Fed& fed) const {
        const sbvs_span span = sbvs_cursor_take(&fed.place);
        const sbvs_anchor anchor{fed.when, 0, fed.demand.mean.speed};
        const s64 sent_ns = sbvs_clock_time(
            &anchor, span.start_us + (span.enter_us == SBVS_NOWHERE ? 0 : span.enter_us));
        constexpr s64 kRoundingNs = 2'000'000;
        EXPECT_EQ(span.index, sbvs_booking_block(&fed.booking, fed.booking.first));
        EXPECT_GE(sent_ns + kRoundingNs, start_ns + kCycleNs);
        if (fed.booking.batch == 1) {
            EXPECT_LT(sent_ns - kRoundingNs, start_ns + 2 * kCycleNs);
        }
    }

    std::vector<sbvs_disk_model> models_;
    std::vector<sbvs_cell> cells_;
    std::vector<u32> amounts_;
};

MadeMap with_scene(u32 blocks, u32 quiet, u32 from, u32 to, u32 busy) {
    std::vector<u32> pages(blocks, quiet);
    std::fill(pages.begin() + from, pages.begin() + to, busy);
    return {pages, 1};
}

// Its turns begin and end inside blocks.
MadeMap ragged(std::mt19937& random) {
    std::vector<u32> pages(1 + random() % 90);
    std::ranges::generate(pages, [&] { return 1 + random() % 8; });
    MadeMap title(pages, 2, 1 + random() % 4);
    title.header.length_us -= random() % (kCycleUs / 2);
    title.entries.front().due_us = random() % (kCycleUs / 2);
    return title;
}

TEST(Feed, EveryStepIsDueInTheCycleBeforeItIsSentAndLeavesNothingBehind) {
    constexpr std::array<u32, 6> kSpeeds{1000, 1000, 1, 370, 1500, 8000};
    for (u32 seed = 0; seed < 4; ++seed) {
        std::mt19937 random(seed);
        Array array(90);
        for (int cycle = 0; cycle < 300; ++cycle) {
            if (cycle % 15 == 0) {
                Fed& fed = array.add(ragged(random), random() % 3 != 0,
                                     kSpeeds.at(random() % kSpeeds.size()), 1 + random() % 3);
                ASSERT_GE(array.cue(fed, random() % kCycleNs), 0);
            }
            if (array.streams.size() > 8) {
                array.end(array.streams.begin());
            }
            array.run_cycle();
        }
        while (!array.streams.empty()) {
            array.end(array.streams.begin());
        }
        EXPECT_TRUE(array.is_empty()) << "seed " << seed;
    }
}

TEST(Feed, ALoopKeepsTheRoomOfAllItsTurnsFromALongNewcomer) {
    Array array(2000);
    Fed& loop = array.add(with_scene(100, 1, 50, 90, 600), true);
    ASSERT_EQ(array.cue(loop), 0);
    for (int cycle = 0; cycle < 500; ++cycle) {
        array.run_cycle();
    }
    EXPECT_EQ(loop.booking.last, SBVS_LAST_STEP);
    EXPECT_FALSE(array.admits(with_scene(2000, 1, 1950, 1990, 600)));
    EXPECT_TRUE(array.admits(with_scene(2000, 1, 1900, 1940, 600)));
}

TEST(Feed, LoopsThatWouldMeetBeyondTheReachEndAtAJoinAndNotInATurn) {
    Array array(100);
    ASSERT_EQ(array.cue(array.add(with_scene(100, 1, 60, 80, 700), true)), 0);
    ASSERT_EQ(array.cue(array.add(with_scene(101, 1, 20, 40, 700), true)), 0);
    const auto has_end = [](const Fed& fed) { return fed.booking.last != SBVS_LAST_STEP; };
    for (int cycle = 0; cycle < 3000 && std::ranges::none_of(array.streams, has_end); ++cycle) {
        array.run_cycle();
    }
    ASSERT_EQ(std::ranges::count_if(array.streams, has_end), 1);
    const sbvs_booking& cut = std::ranges::find_if(array.streams, has_end)->booking;
    EXPECT_EQ(sbvs_booking_block(&cut, cut.last), 0U);
    EXPECT_GT(cut.last, cut.first + 500);
}

TEST(Feed, AJumpWithoutRoomIsQueuedAheadOfNewcomersAndMovesUp) {
    Array array(300);
    const MadeMap busy = with_scene(300, 1, 0, 60, 800);
    ASSERT_EQ(array.cue(array.add(busy)), 0);
    Fed& second = array.add(busy);
    ASSERT_EQ(array.cue(second), -1);
    EXPECT_FALSE(second.booked);

    EXPECT_GE(sbvs_feed_queue(&array, &second, 0, &second.when), 55);
    EXPECT_NEAR(second.when, 62 * kCycleNs, 6 * kCycleNs);
    EXPECT_FALSE(array.admits(with_scene(10, 1, 0, 0, 0)));
    EXPECT_TRUE(array.shortfall.others_wait);

    array.end(array.streams.begin());
    array.run_cycle();
    EXPECT_EQ(second.when, 3 * kCycleNs);
    array.run_cycle();
    EXPECT_TRUE(array.admits(with_scene(10, 1, 0, 0, 0)));
}

TEST(Feed, AQueuedStreamsSearchGivesWayToTheCycleAndIsTakenUpAgain) {
    Array array(300);
    array.book.cycle_is_due = [](const sbvs_ledger*) { return true; };
    const MadeMap busy = with_scene(300, 1, 0, 60, 800);
    ASSERT_EQ(array.cue(array.add(busy)), 0);
    Fed& second = array.add(busy);
    ASSERT_EQ(array.cue(second), -1);

    EXPECT_EQ(sbvs_feed_queue(&array, &second, 0, &second.when), -1);
    EXPECT_FALSE(array.admits(with_scene(10, 1, 0, 0, 0)));

    array.book.cycle_is_due = [](const sbvs_ledger*) { return false; };
    array.run_cycle();
    EXPECT_TRUE(second.booked);
    EXPECT_NEAR(second.when, 62 * kCycleNs, 6 * kCycleNs);
}

TEST(Feed, AStreamMovesToNewPlacesOnlyWhereItFits) {
    Array array(100);
    const std::vector<u32> pages(100, 600);
    ASSERT_EQ(array.cue(array.add({pages, 2, 100, 0})), 0);
    Fed& fed = array.add({pages, 2, 100, 1});
    ASSERT_EQ(array.cue(fed), 0);

    MadeMap moved(pages, 2, 100, 0);
    EXPECT_FALSE(sbvs_feed_move(&array, &fed, moved.checked()));
    EXPECT_EQ(fed.booking.map, &fed.title.map);
    array.end(array.streams.begin());
    EXPECT_TRUE(sbvs_feed_move(&array, &fed, &moved.map));
    EXPECT_EQ(sbvs_ledger_cell(&array.book, 1, array.book.now + 50)->due_us, 0U);
    EXPECT_GT(sbvs_ledger_cell(&array.book, 0, array.book.now + 50)->due_us, 600'000U);
}

TEST(Feed, ACrowdTakesWhatAsManyStreamsDo) {
    Array one_by_one(100);
    Array at_once(100);
    const MadeMap title = with_scene(100, 10, 40, 43, 200);
    for (int i = 0; i < 7; ++i) {
        ASSERT_EQ(one_by_one.cue(one_by_one.add(title)), 0);
    }
    const Fed& fed = at_once.add(title);
    sbvs_booking crowd = sbvs_feed_draft(&at_once, &fed.demand, &fed.place, 0, 2 * kCycleNs);
    crowd.more = 6;
    ASSERT_EQ(sbvs_book_find(&at_once.book, &crowd, 0, SBVS_CLAIM_RUNNING, &at_once.shortfall), 0);
    sbvs_book_add(&at_once.book, &crowd);
    for (u32 ahead = 0; ahead < 120; ++ahead) {
        const u32 cycle = at_once.book.now + ahead;
        EXPECT_EQ(sbvs_ledger_cell(&at_once.book, 0, cycle)->early_us,
                  sbvs_ledger_cell(&one_by_one.book, 0, cycle)->early_us);
        EXPECT_EQ(at_once.at(at_once.memory, ahead), one_by_one.at(one_by_one.memory, ahead));
    }
}

TEST(Tally, FollowsTheTitlesCurve) {
    Array array(100);
    ASSERT_EQ(array.cue(array.add(with_scene(100, 10, 40, 60, 30))), 0);
    // Four blocks of look-ahead, the one that is due, two that are being sent and one to be late.
    EXPECT_EQ(array.at(array.memory, 20), 8U * 10);
    EXPECT_EQ(array.at(array.memory, 50), 8U * 30);
    const int quiet_kbps = 10 * SBVS_ALIGN * 8 / 1000;
    const int busy_kbps = 30 * SBVS_ALIGN * 8 / 1000;
    EXPECT_NEAR(array.at(array.link, 20), quiet_kbps, 3);
    EXPECT_NEAR(array.at(array.link, 50), busy_kbps, 6);
    EXPECT_EQ(array.at(array.memory, 110) + array.at(array.link, 110), 0U);
}

TEST(Tally, AdmitsPeaksThatMissEachOtherAndNamesWhatIsShort) {
    Array array(200);
    array.link_kbps = 2000;  // the scenes are 1,311 kb/s, and the rest 164
    EXPECT_TRUE(array.admits(with_scene(200, 5, 20, 40, 40)));
    EXPECT_TRUE(array.admits(with_scene(200, 5, 60, 80, 40)));
    EXPECT_FALSE(array.admits(with_scene(200, 5, 60, 80, 40)));
    EXPECT_EQ(array.shortfall.tally, &array.link);
    EXPECT_GT(array.shortfall.needed_us, array.shortfall.left_us);

    array.link_kbps = ~0U;
    array.memory_pages = 500;
    EXPECT_FALSE(array.admits(with_scene(200, 5, 60, 80, 40)));
    EXPECT_EQ(array.shortfall.tally, &array.memory);
    EXPECT_TRUE(array.admits(with_scene(200, 5, 120, 140, 40)));
}

TEST(Mean, KeepsMoreRoomForTitlesWithLongScenes) {
    const auto admitted = [](u32 scene) {
        Array array(640);
        std::vector<u32> pages(640);
        for (u32 block = 0; block < pages.size(); ++block) {
            pages[block] = block / scene % 5 == 0 ? 75 : 12;
        }
        const Fed& fed = array.add({pages, 1});
        int count = 0;
        for (; sbvs_mean_fits(&array.book, &fed.demand.mean, 100, &array.shortfall); ++count) {
            array.charge(fed, 1);
        }
        return count;
    };
    EXPECT_EQ(admitted(1), 30) << "the mean is 29.6 ms";
    EXPECT_NEAR(admitted(32), 19, 1);
}

}  // namespace
}  // namespace sbvs::test
