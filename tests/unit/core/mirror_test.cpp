// SPDX-License-Identifier: GPL-2.0
// Mirrors: what they are booked for, and that every sweep can then do without any one disk.
#include <gtest/gtest.h>

#include <algorithm>
#include <list>
#include <random>

#include "made_map.hpp"

namespace sbvs::test {
namespace {

// Disks on which a read takes 5 ms, and a millisecond for each page.
class MirrorServer : private sbvs_sweep {
public:
    static constexpr u32 kBudget = 900'000;

    explicit MirrorServer(u32 nr_disks)
        : sbvs_sweep{&book, next_booking, fetch_block},
          models_(SBVS_MAX_DISKS, {.rate = SBVS_ALIGN * 1000, .access_us = 5000}),
          cells_(nr_disks, std::vector<sbvs_cell>(256)) {
        book = {.models = models_.data(),
                .nr_disks = nr_disks,
                .horizon = 256,
                .look_ahead = 4,
                .reach = 189};
        for (u32 disk = 0; disk < nr_disks; ++disk) {
            sbvs_model_prepare(&models_[disk], kDiskSectors);
            book.disks[disk] = {cells_[disk].data(), kBudget};
        }
    }

    bool admit(const MadeMap& title) {
        Stream& stream = streams.emplace_back(title);
        const sbvs_map* map = stream.title.checked();
        sbvs_needs_add(&stream.needs, map, book.models);
        stream.mean = {stream.needs.mean_us, stream.needs.lean_us, 0, SBVS_NORMAL_RATE};
        stream.booking = sbvs_booking_draft(map, 0, map->nr_blocks, book.now + 1, 1000);
        sbvs_mean_charge(&book, &stream.mean, 1);
        sbvs_shortfall shortfall{};
        if (!sbvs_mean_fits(&book, &stream.mean, 100, &shortfall) ||
            sbvs_book_find(&book, &stream.booking, sbvs_ledger_max_delay(&book), SBVS_CLAIM_NEW,
                           &shortfall) < 0) {
            sbvs_mean_charge(&book, &stream.mean, -1);
            streams.pop_back();
            return false;
        }
        sbvs_book_add(&book, &stream.booking);
        return true;
    }

    void stop_oldest() {
        sbvs_book_remove(&book, &streams.front().booking);
        sbvs_mean_charge(&book, &streams.front().mean, -1);
        streams.pop_front();
    }

    void plan_sweep() {
        std::ranges::fill(used_us, 0);
        std::ranges::fill(lean_us, 0);
        choices_.clear();
        fixed_us_.assign(book.nr_disks, 0);
        sbvs_ledger_advance(&book, 1);
        sbvs_sweep_promised(this);
        sbvs_sweep_fill(this);
    }

    // The longest that any other disk then takes for that sweep, by the reads that it is given.
    s64 longest_without(u32 lost) {
        sbvs_balance balance{choices_.data(), static_cast<u32>(choices_.size()), book.nr_disks,
                             lost};
        for (sbvs_choice& choice : choices_) {
            choice.shunned[0] = choice.disk[0] == lost;
            choice.shunned[1] = choice.disk[1] == lost;
        }
        for (u32 disk = 0; disk < book.nr_disks; ++disk) {
            balance.room_us[disk] = kBudget + sbvs_chain_allowance_us(kCycleUs) - fixed_us_[disk];
        }
        sbvs_balance_reads(&balance);

        std::vector<s64> spent_us = fixed_us_;
        spent_us[lost] = 0;
        for (const sbvs_choice& choice : choices_) {
            const int copy = choice.from_replica ? 1 : 0;
            spent_us[choice.disk[copy]] += choice.cost_us[copy];
        }
        EXPECT_EQ(spent_us[lost], 0);
        return std::ranges::max(spent_us);
    }

    struct Stream {
        MadeMap title;
        sbvs_needs needs{};
        sbvs_mean mean{};
        sbvs_booking booking{};
    };

    sbvs_ledger book{};
    std::list<Stream> streams;

private:
    static sbvs_booking* next_booking(sbvs_sweep* sweep, sbvs_booking* booking) {
        auto* self = static_cast<MirrorServer*>(sweep);
        self->current_ = booking ? std::next(self->current_) : self->streams.begin();
        return self->current_ == self->streams.end() ? nullptr : &self->current_->booking;
    }

    static sbvs_fetch fetch_block(sbvs_sweep* sweep, sbvs_booking* booking, u32 block) {
        auto* self = static_cast<MirrorServer*>(sweep);
        const sbvs_map_piece& piece = booking->map->pieces[block];
        const u32 cost_us = sbvs_piece_cost(self->book.models, &piece);
        if (booking->map->nr_guards == 0) {
            self->fixed_us_[piece.disk] += cost_us;
        } else {
            const u16 other = booking->map->guards[block].place.disk;
            self->choices_.push_back(
                {{cost_us, cost_us}, {static_cast<u8>(piece.disk), static_cast<u8>(other)}});
        }
        return SBVS_FETCH_READ;
    }

    std::vector<sbvs_disk_model> models_;
    std::vector<std::vector<sbvs_cell>> cells_;
    std::list<Stream>::iterator current_;
    std::vector<sbvs_choice> choices_;
    std::vector<s64> fixed_us_;
};

// Each is offered the same title, or with `spread` one that starts on the next disk.
double count_streams(u32 nr_disks, u32 pages, u32 run, bool spread, bool mirrored) {
    MirrorServer server(nr_disks);
    for (u32 turn = 0, refusals = 0; refusals < nr_disks; ++turn) {
        MadeMap title(std::vector<u32>(64, pages), nr_disks, run, spread ? turn % nr_disks : 0);
        refusals = server.admit(mirrored ? title.guard(1) : title) ? 0 : refusals + 1;
    }
    return server.streams.size();
}

double mirror_ratio(u32 nr_disks, u32 pages, u32 run, bool spread) {
    return count_streams(nr_disks, pages, run, spread, true) /
           count_streams(nr_disks, pages, run, spread, false);
}

TEST(Mirror, CostsOneDisksWorthOfStreams) {
    for (const u32 pages : {14, 27, 45}) {
        for (const bool spread : {false, true}) {
            EXPECT_NEAR(mirror_ratio(4, pages, 1, spread), 0.74, 0.04) << pages << " " << spread;
            EXPECT_NEAR(mirror_ratio(8, pages, 1, spread), 0.85, 0.05) << pages << " " << spread;
        }
    }
    EXPECT_NEAR(mirror_ratio(2, 14, 1, false), 0.5, 0.02);
    EXPECT_NEAR(mirror_ratio(4, 14, SBVS_MAX_BLOCKS, true), 0.74, 0.04) << "a title on each disk";
    EXPECT_EQ(mirror_ratio(4, 14, SBVS_MAX_BLOCKS, false), 1) << "one title on one disk";
}

// In a quarter of the rounds the array has grown, and some titles lack its last disk.
MadeMap any_title(std::mt19937& random, u32 nr_disks, u32 seed) {
    const u32 largest = 20 + seed * seed;
    std::vector<u32> pages(12 + random() % 30, largest);
    if (seed % 2 == 1) {
        std::ranges::generate(pages, [&] { return largest / 4 + random() % largest; });
    }
    const u32 width = nr_disks - (seed % 4 == 3 ? random() % 2 : 0);
    MadeMap title(pages, width, random() % 6 == 0 ? SBVS_MAX_BLOCKS : 1,
                  seed % 3 == 0 ? 0 : random() % width);
    if (seed % 5 < 2 || random() % 3 > 0) {
        title.guard(1);
    }
    title.nr_disks = nr_disks;
    return title;
}

TEST(Mirror, EverySweepOfAFullArrayFitsWithoutAnyOneDisk) {
    for (u32 seed = 0; seed < 18; ++seed) {
        std::mt19937 random(seed);
        const u32 nr_disks = 4 + seed % 5;
        MirrorServer server(nr_disks);
        s64 longest_us = 0;
        for (int cycle = 0; cycle < 25; ++cycle) {
            for (int refusals = 0; refusals < 3;) {
                refusals += server.admit(any_title(random, nr_disks, seed)) ? 0 : 1;
            }
            server.plan_sweep();
            for (u32 lost = 0; lost < nr_disks; ++lost) {
                longest_us = std::max(longest_us, server.longest_without(lost));
            }
            server.stop_oldest();
        }
        EXPECT_LE(longest_us, MirrorServer::kBudget + sbvs_overdraft_us(MirrorServer::kBudget) +
                                  sbvs_chain_allowance_us(kCycleUs))
            << "seed " << seed;
        EXPECT_GE(longest_us, MirrorServer::kBudget * 2 / 3) << "seed " << seed;
    }
}

TEST(Mirror, ADiskIsBookedAlongOneChainAtATime) {
    MadeMap older = MadeMap(std::vector<u32>(8, 10), 4).guard(1);
    older.nr_disks = 5;
    const MadeMap newer = MadeMap(std::vector<u32>(8, 10), 5).guard(1);
    MirrorServer server(5);
    const auto chain_of = [&](const MadeMap& title) {
        EXPECT_TRUE(server.admit(title));
        return server.streams.back().booking.chain;
    };
    EXPECT_EQ(chain_of(older), 0xfU);
    EXPECT_EQ(chain_of(newer), 0U);
    server.stop_oldest();
    EXPECT_EQ(chain_of(newer), 0x1fU);
    EXPECT_EQ(chain_of(older), 0U);
}

TEST(Mirror, TheLeastUrgentReadsWaitWhenTheirOnlyDiskIsFull) {
    std::vector<sbvs_choice> choices(5, {{10, 10}, {0, 1}, {true, false}, true});
    choices[4].may_wait = false;
    sbvs_balance balance{choices.data(), 5, 3, 0, {100, 30, 100}};
    sbvs_balance_reads(&balance);
    std::string waits;
    for (const sbvs_choice& choice : choices) {
        waits += choice.waits ? 'w' : '.';
    }
    EXPECT_EQ(waits, "..ww.");
}

}  // namespace
}  // namespace sbvs::test
