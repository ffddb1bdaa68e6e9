// SPDX-License-Identifier: GPL-2.0
// The trace ledger and the sweeps that keep its promises.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <list>
#include <random>
#include <set>

#include "made_map.hpp"

namespace sbvs::test {
namespace {

constexpr u32 kBudgetUs = 900'000;

struct Viewer {
    MadeMap title;
    sbvs_booking booking{};
    std::set<u32> read;
};

// Disks on which a page takes a millisecond, and the streams that are booked on them.
class Server : private sbvs_sweep {
public:
    Server(u32 nr_disks, u32 look_ahead)
        : sbvs_sweep{&book, next_booking, fetch_block},
          models_(nr_disks, {.rate = SBVS_ALIGN * 1000, .access_us = 5000}),
          cells_(nr_disks, std::vector<sbvs_cell>(256)) {
        // Cycle numbers wrap during the tests.
        book = {.models = models_.data(),
                .nr_disks = nr_disks,
                .horizon = 256,
                .look_ahead = look_ahead,
                .now = ~20U,
                .reach = 189};
        for (u32 disk = 0; disk < nr_disks; ++disk) {
            sbvs_model_prepare(&models_[disk], kDiskSectors);
            book.disks[disk] = {cells_[disk].data(), kBudgetUs};
        }
    }

    // Returns the delay, or -1.
    int admit(const MadeMap& title, sbvs_claim claim = SBVS_CLAIM_NEW, u32 speed = 1000) {
        Viewer& viewer = viewers.emplace_back(title);
        const sbvs_map* map = viewer.title.checked();
        viewer.booking = sbvs_booking_draft(map, 0, map->nr_blocks, book.now + 1, speed);
        viewer.booking.batch = batch;
        const int delay = sbvs_book_find(&book, &viewer.booking, 4, claim, &shortfall);
        if (delay < 0) {
            viewers.pop_back();
        } else {
            sbvs_ledger_add(&book, &viewer.booking);
        }
        return delay;
    }

    void stop_oldest() {
        sbvs_ledger_remove(&book, &viewers.front().booking);
        viewers.pop_front();
    }

    // Returns the longest sweep, by the reads that it asked for.
    u32 run_cycle(bool fill) {
        std::ranges::fill(used_us, 0);
        std::ranges::fill(spent_us_, 0);
        last_read_ = nullptr;
        sbvs_ledger_advance(&book, 1);
        sbvs_sweep_promised(this);
        if (fill) {
            sbvs_sweep_fill(this);
        }
        return std::ranges::max(spent_us_);
    }

    // Works the ledger out again from the bookings alone.
    void expect_exact() const {
        for (u32 disk = 0; disk < book.nr_disks; ++disk) {
            const s64 budget = book.disks[disk].budget_us;
            std::vector<s64> due(book.horizon);
            std::vector<s64> squares(book.horizon);
            for (const Viewer& viewer : viewers) {
                std::vector<s64> reads(book.horizon);
                add_unread(reads, viewer, disk);
                for (u32 ahead = 0; ahead < book.horizon; ++ahead) {
                    due[ahead] += reads[ahead];
                    squares[ahead] += reads[ahead] * reads[ahead] >> 20 << 20;
                }
            }
            s64 early = 0;
            for (u32 ahead = book.horizon - 1; ahead > 0; --ahead) {
                const sbvs_cell* cell = sbvs_ledger_cell(&book, disk, book.now + ahead);
                const s64 coarse = squares[ahead] - due[ahead] * (budget / 32);
                early = std::max<s64>(0, due[ahead] + early - budget);
                if (early > 0 && coarse > 0) {
                    const s64 usable = std::max<s64>(1, budget - coarse / due[ahead]);
                    early = std::min<s64>(early + coarse / std::min(due[ahead], usable), ~0U);
                }
                ASSERT_EQ(cell->due_us, due[ahead]);
                ASSERT_EQ(cell->early_us, early);
            }
        }
    }

    sbvs_ledger book{};
    u32 batch = 1;  // of the streams that are admitted from now on
    sbvs_shortfall shortfall{};
    std::list<Viewer> viewers;

private:
    void add_unread(std::vector<s64>& due, const Viewer& viewer, u32 disk) const {
        for (u32 block = 0; block < viewer.booking.end; ++block) {
            const sbvs_map_piece& piece = viewer.title.pieces[block];
            if (piece.disk == disk && !viewer.read.contains(block)) {
                due.at(sbvs_booking_due(&viewer.booking, block) - book.now) += sbvs_read_cost(
                    models_.data(), &piece, sbvs_booking_joins(&viewer.booking, block));
            }
        }
    }

    static sbvs_booking* next_booking(sbvs_sweep* sweep, sbvs_booking* booking) {
        auto* self = static_cast<Server*>(sweep);
        self->current_ = booking ? std::next(self->current_) : self->viewers.begin();
        return self->current_ == self->viewers.end() ? nullptr : &self->current_->booking;
    }

    static sbvs_fetch fetch_block(sbvs_sweep* sweep, sbvs_booking* booking, u32 block) {
        auto* self = static_cast<Server*>(sweep);
        EXPECT_LE(sbvs_booking_due(booking, block) - self->book.now, self->book.look_ahead);
        EXPECT_TRUE(self->current_->read.insert(block).second);
        self->read(self->current_->title.pieces[block]);
        return SBVS_FETCH_READ;
    }

    void read(const sbvs_map_piece& piece) {
        const bool joined = last_read_ == &piece - 1 && last_read_->disk == piece.disk;
        spent_us_[piece.disk] += sbvs_read_cost(models_.data(), &piece, joined);
        last_read_ = &piece;
    }

    std::vector<sbvs_disk_model> models_;
    std::vector<std::vector<sbvs_cell>> cells_;
    std::list<Viewer>::iterator current_;
    std::array<u32, SBVS_MAX_DISKS> spent_us_{};
    const sbvs_map_piece* last_read_ = nullptr;
};

std::vector<u32> steady(u32 pages, std::size_t blocks = 20) {
    return std::vector<u32>(blocks, pages);
}

MadeMap bursty(std::mt19937& random, u32 nr_disks) {
    std::vector<u32> pages(20 + random() % 100);
    std::ranges::generate(pages, [&] { return random() % 8 == 0 ? 24 : 3 + random() % 6; });
    return {pages, nr_disks, random() % 2 == 0 ? 1U : 3U, static_cast<u32>(random() % nr_disks)};
}

TEST(Ledger, RefusesTheFirstThatDoesNotFitAndSaysWhatIsLeft) {
    Server server(1, 0);
    for (int i = 0; i < 4; ++i) {
        EXPECT_EQ(server.admit({steady(195), 1}), 0);
    }
    EXPECT_EQ(server.admit({steady(195), 1}), -1);
    EXPECT_NEAR(server.shortfall.needed_us, 200'000, 200);
    EXPECT_NEAR(server.shortfall.left_us, 100'000, 800);
}

// Each block has a piece of `pages` on every disk.
MadeMap wide(u32 pages, u32 nr_disks) {
    MadeMap title(steady(pages, std::size_t{20} * nr_disks), nr_disks);
    title.blocks.resize(20);
    for (u32 block = 0; block < 20; ++block) {
        title.blocks[block] = {block * nr_disks, nr_disks * pages * SBVS_ALIGN};
    }
    title.header.length_us = title.header.span_us = std::uint64_t{20} * kCycleUs;
    return title;
}

TEST(Ledger, AdmitsWideTitlesToTheLastThatFitsOnTheFullestDisk) {
    for (const u32 times : {1, 2, 8}) {
        Server server(4, 0);
        sbvs_ledger_set_budget(&server.book, 3, 490'000);
        u32 admitted = 0;
        while (admitted < 100 && server.admit(wide(15, 4), SBVS_CLAIM_NEW, times * 1000) == 0) {
            ++admitted;
        }
        EXPECT_EQ(admitted, 24 / times) << "at " << times << " times the speed";
    }
}

TEST(Demand, HasRoomForTheParityGroupsThatReorganizingMayBring) {
    const Server server(4, 4);
    MadeMap title = MadeMap(steady(10), 4).guard(1);
    sbvs_needs needs{};
    sbvs_needs_add(&needs, title.checked(), server.book.models);
    const sbvs_wish wish{.map = &title.map, .needs = &needs, .speed = 1000, .batch = 1};
    const u32 depth = sbvs_demand_of(&server.book, &wish).depth;
    needs.cross_block_groups = true;
    EXPECT_EQ(depth, sbvs_demand_of(&server.book, &wish).depth);
}

TEST(Demand, BooksTheLinkForALoopThatTurnsAtItsLeadOut) {
    const Server server(4, 4);
    const auto booked = [&](std::uint64_t turn_us) {
        MadeMap title({100, 100, 100, 1}, 4);
        title.header.length_us = 3 * kCycleUs + kCycleUs / 2;
        title.header.span_us = turn_us;
        title.header.payload_bytes = 300 * SBVS_ALIGN;
        title.entries = {{0, 0}, {turn_us, turn_us}};
        sbvs_needs needs{};
        sbvs_needs_add(&needs, title.checked(), server.book.models);
        sbvs_tally link{};
        sbvs_wish wish{.map = &title.map, .needs = &needs, .speed = 1000, .batch = 1};
        wish.tallies[SBVS_AMOUNT_LINK] = &link;
        return static_cast<double>(sbvs_demand_of(&server.book, &wish).means[SBVS_AMOUNT_LINK]);
    };
    EXPECT_NEAR(booked(2 * kCycleUs) / booked(3 * kCycleUs), 1.5, 0.01);
}

TEST(Ledger, PutsAStartOffUntilItsDiskIsFree) {
    Server server(3, 0);
    for (int delay = 0; delay < 3; ++delay) {
        EXPECT_EQ(server.admit({steady(800), 3}), delay);
    }
    EXPECT_EQ(server.admit({steady(800), 3}), -1);
}

TEST(Ledger, LookAheadCarriesAPeakThatNoCycleHolds) {
    std::vector<u32> pages = steady(10);
    pages[10] = 400;
    for (const u32 look_ahead : {0, 4}) {
        Server server(1, look_ahead);
        for (int i = 0; i < 10; ++i) {
            ASSERT_EQ(server.admit({steady(55, 40), 1}), 0);
        }
        EXPECT_EQ(server.admit({pages, 1}), look_ahead > 0 ? 0 : -1);
    }
}

TEST(Ledger, RefusesAPeakThatWouldFitOnlyIfAReadWereSplit) {
    std::vector<u32> pages = steady(10);
    pages[10] = 400;
    Server server(1, 4);
    ASSERT_EQ(server.admit({steady(600, 40), 1}), 0);
    EXPECT_EQ(server.admit({pages, 1}), -1);

    server.stop_oldest();
    pages[10] = 950;
    EXPECT_EQ(server.admit({pages, 1}, SBVS_CLAIM_RUNNING), -1);
    EXPECT_GT(server.shortfall.needed_us, server.shortfall.left_us);
}

TEST(Ledger, FindsTheFirstDelayAtWhichTheWholeTitleFits) {
    std::mt19937 random(1);
    std::set<int> outcomes;
    for (int round = 0; round < 12; ++round) {
        Server server(5, round % 4);
        for (int i = 0; i < 100; ++i) {
            std::vector<u32> pages(240);
            std::ranges::generate(pages, [&] { return random() % 30 == 0 ? 450 : 20; });
            MadeMap title(pages, 5);
            int expected = -1;
            for (int delay = 4; delay >= 0; --delay) {
                const sbvs_booking booking =
                    sbvs_booking_draft(title.checked(), 0, 240, server.book.now + 1 + delay, 1000);
                if (sbvs_ledger_fits(&server.book, &booking, SBVS_CLAIM_NEW, &server.shortfall)) {
                    expected = delay;
                }
            }
            ASSERT_EQ(server.admit(title), expected);
            outcomes.insert(expected);
        }
    }
    EXPECT_EQ(outcomes.size(), 6U) << "a refusal and every delay were seen";
}

TEST(Ledger, BooksWhatHasNoEndInSightAsFarAsItsReach) {
    Server server(2, 4);
    ASSERT_EQ(server.admit({steady(10, 1000), 2}), 0);
    EXPECT_EQ(server.viewers.front().booking.end, 252);
    server.expect_exact();
}

TEST(Ledger, ASlowStreamKeepsAWholeShareAndAFastOneNeedsMore) {
    Server server(1, 4);
    const u32 mean_us[SBVS_MAX_DISKS]{400'000};
    const auto fits = [&](u32 speed) {
        const sbvs_mean mean{.cost_us = mean_us, .speed = speed};
        sbvs_mean_charge(&server.book, &mean, 1);
        const bool fit = sbvs_mean_fits(&server.book, &mean, 100, &server.shortfall);
        sbvs_mean_charge(&server.book, &mean, -1);
        return fit;
    };
    const sbvs_mean slow{.cost_us = mean_us, .speed = 100};
    sbvs_mean_charge(&server.book, &slow, 1);
    EXPECT_TRUE(fits(1000));
    EXPECT_FALSE(fits(1500));
    EXPECT_EQ(server.shortfall.needed_us, 600'000);
}

TEST(Ledger, AdmitsMoreStreamsWhoseBlocksShareASeek) {
    const auto admitted = [](u32 batch) {
        Server server(1, 4);
        server.batch = batch;
        while (server.admit({steady(5, 200), 1}) >= 0) {
        }
        return server.viewers.size();
    };
    EXPECT_NEAR(admitted(1), kBudgetUs / 10'000.0, 2);
    EXPECT_NEAR(admitted(4), kBudgetUs / 6250.0, 4);
}

TEST(Sweep, ReadsBlocksThatLieTogetherAtOnce) {
    Server server(2, 4);
    ASSERT_EQ(server.admit({steady(10, 60), 2, 4}), 0);
    int busy_cycles = 0;
    for (int cycle = 0; cycle < 60; ++cycle) {
        busy_cycles += server.run_cycle(true) > 0;
    }
    EXPECT_EQ(server.viewers.front().read.size(), 60);
    EXPECT_EQ(busy_cycles, 15);
}

// Filled to refusal in every cycle, with streams of all speeds coming and going.
TEST(Sweep, MeetsEveryDeadlineOfAFullLedgerWithinItsBudget) {
    for (u32 seed = 0; seed < 6; ++seed) {
        std::mt19937 random(seed);
        Server server(1 + seed % 3, seed / 3 == 0 ? 4 : seed % 3);
        u32 longest_us = 0;
        for (int cycle = 0; cycle < 60; ++cycle) {
            while (server.admit(bursty(random, server.book.nr_disks), SBVS_CLAIM_RUNNING,
                                random() % 4 == 0 ? 500 + random() % 2000 : 1000) >= 0) {
            }
            server.stop_oldest();
            server.batch = sbvs_ledger_batch(&server.book, 1 + random() % SBVS_MAX_BATCH);
            longest_us = std::max(longest_us, server.run_cycle(seed % 2 == 0));
            if (cycle % 20 == 19) {
                server.expect_exact();  // which also fails on a block that is overdue
            }
        }
        EXPECT_LE(longest_us, kBudgetUs + kBudgetUs / 32) << "seed " << seed;
        EXPECT_GE(longest_us, kBudgetUs * 9 / 10) << "seed " << seed;

        sbvs_ledger_set_budget(&server.book, 0, kBudgetUs / 2);
        server.expect_exact();
    }
}

// A few such reads fill a cycle, and the time that they leave over is too short for another.
TEST(Sweep, KeepsToItsBudgetWithReadsOfAnySize) {
    for (u32 seed = 0; seed < 120; ++seed) {
        std::mt19937 random(seed);
        Server server(1 + random() % 6, 4);
        const u32 largest = 30 + seed * 8;
        const u32 run = 1 + random() % 4;
        server.batch = seed % 2 == 0 ? 1 : 2 + random() % 3;
        const auto title = [&] {
            std::vector<u32> pages = steady(largest, 30 + random() % 30);
            if (seed % 3 == 1) {
                std::ranges::generate(pages, [&] { return 1 + random() % largest; });
            } else if (seed % 3 == 2 && random() % 2 == 0) {
                std::ranges::fill(pages, 3);
            }
            return MadeMap(pages, server.book.nr_disks, run, random() % server.book.nr_disks);
        };
        u32 longest_us = 0;
        for (int cycle = 0; cycle < 50; ++cycle) {
            while (server.admit(title(), SBVS_CLAIM_RUNNING) >= 0) {
            }
            longest_us = std::max(longest_us, server.run_cycle(random() % 2 == 0));
        }
        EXPECT_LE(longest_us, kBudgetUs + kBudgetUs / 32) << "seed " << seed;
    }
}

u32 due_us(const Server& server, u32 disk, u32 ahead) {
    return sbvs_ledger_cell(&server.book, disk, server.book.now + ahead)->due_us / 1000;
}

TEST(Ledger, BooksBothCopiesOfAMirrorOnTwoDisks) {
    Server server(2, 4);
    ASSERT_EQ(server.admit(MadeMap({10, 20}, 2).guard(1)), 0);
    EXPECT_EQ(std::vector({due_us(server, 0, 1), due_us(server, 1, 1)}),
              std::vector<u32>({15, 15}));
    EXPECT_EQ(std::vector({due_us(server, 0, 2), due_us(server, 1, 2)}),
              std::vector<u32>({25, 25}));
}

TEST(Ledger, BooksAndReadsAParityGroupAllAtOnce) {
    Server server(4, 0);
    ASSERT_EQ(server.admit(MadeMap({10, 30, 20, 1, 1, 1}, 4).guard(3)), 0);
    const std::array<u32, 4> expected{15, 35, 25, 35};
    for (u32 disk = 0; disk < 4; ++disk) {
        EXPECT_EQ(due_us(server, disk, 1), expected.at(disk));
        EXPECT_EQ(due_us(server, disk, 2) + due_us(server, disk, 3), 0U);
    }
    server.run_cycle(false);
    EXPECT_EQ(server.viewers.front().read, (std::set<u32>{0, 1, 2}));
    server.stop_oldest();
    server.expect_exact();
}

TEST(Sweep, DoesNotReadPartOfAParityGroupEarly) {
    Server server(4, 4);
    ASSERT_EQ(server.admit(MadeMap({600, 1, 1, 600, 1, 1}, 4).guard(3)), 0);
    server.run_cycle(true);
    EXPECT_EQ(server.viewers.front().read, (std::set<u32>{0, 1, 2}));
}

TEST(Replica, TheLessLoadedCopyIsReadUnlessThatCostsASeekOrHasFailed) {
    const auto prefers = [](sbvs_copy piece, sbvs_copy replica) {
        return sbvs_prefer_replica(&piece, &replica);
    };
    EXPECT_TRUE(prefers({2}, {1}));
    EXPECT_FALSE(prefers({1}, {2}));
    EXPECT_FALSE(prefers({.finish_us = 2, .follows = true}, {1}));
    EXPECT_TRUE(prefers({.finish_us = 1, .avoided = true, .follows = true}, {2}));
}

}  // namespace
}  // namespace sbvs::test
