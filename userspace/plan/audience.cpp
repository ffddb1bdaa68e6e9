// SPDX-License-Identifier: GPL-2.0
#include "plan/audience.hpp"

#include <algorithm>
#include <list>
#include <random>

#include "plan/disk_queue.hpp"

namespace sbvs::plan {
namespace {

constexpr double kNsASecond = 1e9;
constexpr double kMeanWatchSeconds = 60;
constexpr double kLongestPauseSeconds = 180;
constexpr double kRushEverySeconds = 600;
constexpr double kFillingSeconds = 300;
constexpr double kLoopShare = 0.1;
// Of what a viewer does next. The rest are seeks.
constexpr double kPauseShare = 0.1;
constexpr double kLeaveShare = 0.15;
// Viewers act, and one newcomer asks, this often in a cycle.
constexpr int kMoments = 8;
constexpr int kLongestSceneSeconds = 60;
constexpr double kBusyFactor = 3;
constexpr double kBusyShare = 1.0 / 7;

struct Seat : sbvs_feed {
    const PlacedTitle* title = nullptr;
    sbvs_cursor place{};
    sbvs_cursor cued_at{};
    std::shared_ptr<Part> part;  // none while it is paused
    std::uint64_t early = 0;     // bit i: it has the block that is i after the cursor's next
    std::int64_t asked_ns = 0;   // of the jump whose wait is not yet counted, or 0
    std::int64_t next_action_ns = 0;
    bool rushed = false;
};

class Theatre : sbvs_feeder, sbvs_sweep {
public:
    Theatre(const Library& library, std::chrono::microseconds cycle, const Admission& admission,
            const Audience& audience)
        : sbvs_feeder{.cycle_us = static_cast<u32>(cycle.count()),
                      .overbooks = audience.viewers.has_value(),
                      .prime = prime_block,
                      .unprime = unprime_blocks},
          sbvs_sweep{.next = next_booking, .fetch = fetch_block, .greedy = overbooks},
          library_(library),
          audience_(audience),
          books_(library, cycle, admission,
                 std::ranges::max(library.titles(), {}, &PlacedTitle::nr_blocks).nr_blocks, {}),
          random_(audience.seed) {
        sbvs_feeder::ledger = sbvs_sweep::ledger = &books_.ledger;
        for (u32 disk = 0; disk < library.disks().count; ++disk) {
            disks_.emplace_back(library.disks().drive, library.models().data(), disk);
        }
    }

    Rehearsal run(std::uint64_t cycles) {
        const auto filling = static_cast<std::uint64_t>(kFillingSeconds * kNsASecond / cycle_ns());
        std::uint64_t counted = 0;
        for (std::uint64_t cycle = 0; cycle < filling + cycles && !has_failed(); ++cycle) {
            const double busy_us = run_cycle();
            if (cycle >= filling) {
                ++counted;
                result_.admitted += seats_.size();
                result_.playing += std::ranges::count_if(
                    seats_, [&](const Seat& seat) { return is_playing(seat); });
                result_.disks_busy += busy_us / cycle_us / disks_.size();
            }
        }
        for (double* mean : {&result_.admitted, &result_.playing, &result_.disks_busy}) {
            *mean /= std::max<std::uint64_t>(counted, 1);
        }
        std::ranges::sort(result_.waits);
        return result_;
    }

private:
    std::int64_t cycle_ns() const { return std::int64_t{cycle_us} * 1000; }
    double chance() { return std::uniform_real_distribution<>()(random_); }
    bool has_failed() const { return overbooks && result_.late_reads + result_.stalls > 0; }

    bool is_playing(const Seat& seat) const {
        return seat.part && seat.booked && seat.part->start_ns <= now_ns_;
    }

    // The stream time of each part counts from 0.
    static std::int64_t ns_into_part(const sbvs_span& span) {
        return std::max<std::int64_t>(span.start_us, 0) * 1000;
    }

    void read_block(Seat& seat, const sbvs_span& span, bool urgent, bool awaited) {
        u32 count = 0;
        const sbvs_map_piece* first = sbvs_map_pieces(seat.place.map, span.index, &count);
        for (const sbvs_map_piece& piece : std::span(first, count)) {
            DiskQueue& disk = disks_[le16toh(piece.disk)];
            QueuedRead read{piece, seat.part, ns_into_part(span), awaited};
            urgent ? disk.add_urgent(std::move(read)) : disk.add_to_next_sweep(std::move(read));
        }
    }

    bool has_slack(const Seat& seat) const {
        u32 count = 0;
        const sbvs_map_piece* first =
            sbvs_map_pieces(seat.place.map, seat.place.next.index, &count);
        return std::ranges::all_of(std::span(first, count), [&](const sbvs_map_piece& piece) {
            const u32 disk = le16toh(piece.disk);
            const u64 busy_us =
                disks_[disk].backlog_us() + sbvs_piece_cost(library_.models().data(), &piece);
            return now_ns_ +
                       1000 * books_.slack_needed_us(disk, busy_us, disks_[disk].is_sweeping()) <=
                   start_ns + cycle_ns();
        });
    }

    static bool prime_block(sbvs_feeder* feeder, sbvs_feed* feed, bool may_read, bool awaited) {
        auto& self = *static_cast<Theatre*>(feeder);
        auto& seat = *static_cast<Seat*>(feed);
        if (!may_read || !self.has_slack(seat)) {
            return false;
        }
        self.read_block(seat, sbvs_cursor_take(&seat.place), true, awaited);
        return true;
    }

    static void unprime_blocks(sbvs_feeder* /*feeder*/, sbvs_feed* feed) {
        auto& seat = *static_cast<Seat*>(feed);
        seat.place = seat.cued_at;
        seat.part->abandoned = true;
        seat.part = std::make_shared<Part>();
    }

    static sbvs_booking* next_booking(sbvs_sweep* sweep, sbvs_booking* booking) {
        auto& self = *static_cast<Theatre*>(sweep);
        self.swept_ = std::find_if(booking ? std::next(self.swept_) : self.seats_.begin(),
                                   self.seats_.end(), [](const Seat& seat) { return seat.booked; });
        return self.swept_ == self.seats_.end() ? nullptr : &self.swept_->booking;
    }

    static sbvs_fetch fetch_block(sbvs_sweep* sweep, sbvs_booking* booking, u32 step) {
        auto& self = *static_cast<Theatre*>(sweep);
        Seat& seat = *self.swept_;
        self.read_block(seat, sbvs_cursor_peek(&seat.place, step - booking->first), false, false);
        for (seat.early |= 1ULL << (step - booking->first); (seat.early & 1) != 0;
             seat.early >>= 1) {
            sbvs_cursor_take(&seat.place);
        }
        return SBVS_FETCH_READ;
    }

    std::uint32_t block_of(const Seat& seat) const {
        const std::int64_t played = std::max<std::int64_t>(now_ns_ - seat.part->start_ns, 0);
        return (seat.cued_at.next.index + played / cycle_ns()) % seat.title->nr_blocks;
    }

    void halt(Seat& seat) {
        sbvs_feed_unbook(this, &seat);
        if (seat.part) {
            seat.part->abandoned = true;
        }
        seat.part.reset();
        seat.early = 0;
    }

    void play(Seat& seat, std::uint32_t block) {
        halt(seat);
        sbvs_cursor_jump(&seat.place, block, 0);
        seat.cued_at = seat.place;
        seat.part = std::make_shared<Part>();
        s64 when = now_ns_;
        if (sbvs_feed_cue(this, &seat, 0, &when) < 0) {
            sbvs_feed_queue(this, &seat, 0, &when);
        }
        seat.part->start_ns = when;
        seat.next_action_ns =
            now_ns_ +
            static_cast<std::int64_t>(
                std::exponential_distribution<>(1 / kMeanWatchSeconds)(random_) * kNsASecond);
    }

    void jump(Seat& seat, std::uint32_t block, bool rushed) {
        set_paused(seat, false);
        play(seat, block);
        seat.asked_ns = now_ns_;
        seat.rushed = rushed;
    }

    void set_paused(Seat& seat, bool paused) {
        books_.charge(seat.demand, -1);
        seat.demand.mean.paused = paused;
        books_.charge(seat.demand, 1);
    }

    void pause(Seat& seat) {
        seat.cued_at.next.index = block_of(seat);
        halt(seat);
        set_paused(seat, true);
        seat.next_action_ns =
            now_ns_ + static_cast<std::int64_t>(chance() * kLongestPauseSeconds * kNsASecond);
    }

    auto leave(std::list<Seat>::iterator seat) {
        halt(*seat);
        books_.charge(seat->demand, -1);
        return seats_.erase(seat);
    }

    bool admits(Seat& seat) {
        if (audience_.viewers) {
            return seats_.size() <= *audience_.viewers;
        }
        sbvs_booking booking =
            sbvs_feed_draft(this, &seat.demand, &seat.place, 0, start_ns + 2 * cycle_ns());
        return sbvs_feed_admits(this, &seat.demand, &booking, sbvs_ledger_max_delay(&books_.ledger),
                                &seat.shortfall) >= 0;
    }

    // Each title has its turn until a viewer gets in, or the thinnest would fill the server.
    void arrive() {
        Seat& seat = seats_.emplace_back();
        seat.title = &library_.titles()[admissions_ % library_.titles().size()];
        const sbvs_map& map = books_.map_of(*seat.title);
        seat.place = {.map = &map, .stop = map.nr_entries, .loop = chance() < kLoopShare};
        seat.cursor = &seat.place;
        seat.demand = books_.demand_of(*seat.title, seat.place.loop);
        const std::uint32_t block = chance() < 0.5 ? 0 : random_() % map.nr_blocks;
        sbvs_cursor_jump(&seat.place, block, 0);
        books_.charge(seat.demand, 1);
        if (!admits(seat)) {
            leave(std::prev(seats_.end()));
            return;
        }
        ++admissions_;
        play(seat, block);
    }

    void count_wait(Seat& seat) {
        const double seconds = (seat.part->start_ns - seat.asked_ns) / kNsASecond;
        if (seat.rushed) {
            result_.longest_rush_wait = std::max(result_.longest_rush_wait, seconds);
        } else {
            result_.waits.push_back(static_cast<float>(seconds));
        }
        seat.asked_ns = 0;
    }

    // Returns false if it leaves. A viewer waits for the picture, so that every wait is counted.
    bool act(Seat& seat) {
        if (seat.asked_ns != 0 && is_playing(seat) && now_ns_ > seat.part->start_ns + cycle_ns()) {
            count_wait(seat);
        }
        if (seat.part && seat.place.done &&
            now_ns_ > seat.part->start_ns + ns_into_part(seat.place.next) + cycle_ns()) {
            return false;
        }
        if (seat.asked_ns != 0 || now_ns_ < seat.next_action_ns) {
            return true;
        }
        const double choice = chance();
        if (!seat.part) {
            jump(seat, seat.cued_at.next.index, false);
        } else if (choice < kLeaveShare) {
            return false;
        } else if (choice < kLeaveShare + kPauseShare) {
            pause(seat);
        } else {
            jump(seat, random_() % seat.title->nr_blocks, false);
        }
        return true;
    }

    std::uint32_t busiest_scene(const PlacedTitle& title) {
        const auto [place, is_new] = busiest_.try_emplace(&title);
        const std::int64_t length = kLongestSceneSeconds * 1'000'000LL / cycle_us;
        std::int64_t bytes = 0;
        std::int64_t most = 0;
        for (std::int64_t block = title.nr_blocks - 1; is_new && block >= 0; --block) {
            bytes += le32toh(title.blocks[block].size);
            bytes -=
                block + length < title.nr_blocks ? le32toh(title.blocks[block + length].size) : 0;
            if (bytes > most) {
                most = bytes;
                place->second = block;
            }
        }
        return place->second;
    }

    void rush(bool changes_titles) {
        std::size_t gone = 0;
        for (auto seat = seats_.begin(); seat != seats_.end();) {
            if (chance() < 0.5 || seat->asked_ns != 0) {
                ++seat;
            } else if (changes_titles) {
                seat = leave(seat);
                ++gone;
            } else {
                jump(*seat, busiest_scene(*seat->title), true);
                ++seat;
            }
        }
        for (; gone > 0; --gone) {
            arrive();
        }
    }

    // A loop that has played all that is booked for it waits at its join, as a jump does.
    void tend(Seat& seat) {
        if (!seat.part) {
            return;
        }
        s64 when = now_ns_;
        if (sbvs_feed_tend(this, &seat) && sbvs_feed_hasten(this, &seat, 0, &when)) {
            seat.part->start_ns = when;
        }
        if (seat.booked && !seat.place.done &&
            seat.part->start_ns + ns_into_part(seat.place.next) < now_ns_ + cycle_ns()) {
            ++result_.stalls;
            jump(seat, seat.place.next.index, false);
        }
    }

    void run_disks_until(std::int64_t time_ns) {
        now_ns_ = time_ns;
        for (DiskQueue& disk : disks_) {
            disk.run_until(time_ns);
        }
    }

    void plan_sweeps() {
        books_.advance();
        for (u32 disk = 0; disk < disks_.size(); ++disk) {
            used_us[disk] = std::min<std::uint64_t>(disks_[disk].backlog_us(), SBVS_MAX_COST_US);
        }
        sbvs_sweep_promised(this);
        sbvs_sweep_fill(this);
        for (DiskQueue& disk : disks_) {
            disk.start_sweep();
        }
        for (Seat& seat : seats_) {
            tend(seat);
        }
    }

    // Returns how long the disks were busy, in all.
    double run_cycle() {
        plan_sweeps();
        const auto rush_ns = static_cast<std::int64_t>(kRushEverySeconds * kNsASecond);
        const bool rushes =
            audience_.rushes && start_ns / rush_ns != (start_ns + cycle_ns()) / rush_ns;
        const int rush_moment = rushes ? static_cast<int>(random_() % kMoments) : -1;
        for (int moment = 0; moment < kMoments; ++moment) {
            run_disks_until(start_ns +
                            static_cast<std::int64_t>((moment + chance()) * cycle_ns() / kMoments));
            for (auto seat = seats_.begin(); seat != seats_.end();) {
                seat = act(*seat) ? std::next(seat) : leave(seat);
            }
            if (moment == rush_moment) {
                rush(start_ns / rush_ns % 2 == 1);
            }
            arrive();
        }
        start_ns += cycle_ns();
        run_disks_until(start_ns);

        double busy_us = 0;
        for (u32 disk = 0; disk < disks_.size(); ++disk) {
            const DiskQueue::Cycle cycle = disks_[disk].end_cycle();
            books_.correct(disk, cycle.predicted_us, cycle.measured_us);
            busy_us += cycle.measured_us;
            result_.reads += cycle.reads;
            result_.late_reads += cycle.late_reads;
        }
        return busy_us;
    }

    const Library& library_;
    Audience audience_;
    Books books_;
    std::vector<DiskQueue> disks_;
    std::list<Seat> seats_;
    std::list<Seat>::iterator swept_;
    std::map<const PlacedTitle*, std::uint32_t> busiest_;
    std::mt19937_64 random_;
    std::int64_t now_ns_ = 0;
    std::uint64_t admissions_ = 0;
    Rehearsal result_;
};

}  // namespace

double Rehearsal::wait_at(double fraction) const {
    return waits.empty() ? 0 : waits[static_cast<std::size_t>(fraction * (waits.size() - 1))];
}

Title restless_title(double bits_per_second, double seconds, std::uint64_t seed) {
    Title title = title_of_rate("restless", bits_per_second, 1);
    const double mean_bytes = title.bytes();
    const double quiet = (1 - kBusyFactor * kBusyShare) / (1 - kBusyShare);
    std::mt19937_64 random(seed);
    title.sample_seconds = 1;
    title.sample_bytes.clear();
    while (title.seconds() < seconds) {
        const bool busy = std::bernoulli_distribution(kBusyShare)(random);
        title.sample_bytes.insert(title.sample_bytes.end(), 1 + random() % kLongestSceneSeconds,
                                  mean_bytes * (busy ? kBusyFactor : quiet));
    }
    title.sample_bytes.resize(static_cast<std::size_t>(seconds));
    return title;
}

Rehearsal rehearse(const Library& library, std::chrono::microseconds cycle,
                   const Admission& admission, const Audience& audience, std::uint64_t cycles) {
    return std::make_unique<Theatre>(library, cycle, admission, audience)->run(cycles);
}

}  // namespace sbvs::plan
