// SPDX-License-Identifier: GPL-2.0
#include "plan/simulator.hpp"

#include <algorithm>

namespace sbvs::plan {

void Tally::count(const Read& read) {
    ++reads;
    if (read.done_ns > read.deadline_ns) {
        ++late_reads;
        late_seconds += (read.done_ns - read.deadline_ns) / 1e9;
    }
}

struct Simulator::Sweep : sbvs_sweep {
    explicit Sweep(Simulator& owner)
        : sbvs_sweep{&owner.ledger_, next_booking, fetch_block},
          simulator(owner),
          reads(owner.ledger_.nr_disks),
          unbooked_us(owner.ledger_.nr_disks) {}

    static sbvs_booking* next_booking(sbvs_sweep* sweep, sbvs_booking* booking) {
        auto& bookings = static_cast<Sweep*>(sweep)->simulator.bookings_;
        booking = booking ? booking + 1 : bookings.data();
        return booking == bookings.data() + bookings.size() ? nullptr : booking;
    }

    static sbvs_fetch fetch_block(sbvs_sweep* sweep, sbvs_booking* booking, u32 block) {
        auto& self = *static_cast<Sweep*>(sweep);
        const auto deadline_ns = self.simulator.start_ns(sbvs_booking_due(booking, block) + 1);
        const sbvs_map& map = *booking->map;
        if (self.greedy) {
            add_balanced_reads(self.reads, map, block, deadline_ns);
            return SBVS_FETCH_READ;
        }
        // Guards are read as they were booked, as if a disk had failed.
        add_reads(self.reads, map, block, deadline_ns);
        if (map.nr_guards > 0 && !sbvs_booking_shares_guard(booking, block) &&
            (booking->chain == 0 || self.takes_replicas(*booking, block))) {
            add_guard_reads(self.reads, map, block, deadline_ns);
        }
        return SBVS_FETCH_READ;
    }

    // Each disk of a chain reads its booked share of the replicas, but in whole batches.
    bool takes_replicas(const sbvs_booking& booking, u32 block) {
        const bool joined = sbvs_booking_saves_seek(&booking, block);
        u32 count = 0;
        const sbvs_map_guard* first = sbvs_block_guards(booking.map, block, &count);
        if (!joined) {
            u32& seen = simulator.replicas_seen_.at(le16toh(first->place.disk));
            took_replicas = ++seen % (booking.chain_length - 1) == 0;
        }
        for (const sbvs_map_guard& guard : std::span(first, count)) {
            const u32 cost_us = sbvs_guard_cost(ledger->models, &guard, joined);
            unbooked_us[le16toh(guard.place.disk)] +=
                std::int64_t{took_replicas ? cost_us : 0} -
                sbvs_chain_share(cost_us, booking.chain_length, booking.map->cycle_us);
        }
        return took_replicas;
    }

    Simulator& simulator;
    Sweeps reads;
    std::vector<std::int64_t> unbooked_us;  // what those cost more than `used_us` has for them
    bool took_replicas = false;
};

Simulator::Simulator(const Library& library, std::chrono::microseconds cycle,
                     const Admission& admission, std::uint32_t longest,
                     std::optional<Supplies> supplies)
    : cycle_us_(cycle.count()),
      books_(library, cycle, admission, longest, supplies),
      machine_(library.disks()) {}

std::optional<std::uint32_t> Simulator::offer(const Viewing& viewing) {
    const Admission& admission = books_.admission;
    const PlacedTitle& title = *viewing.title;
    const u32 next = ledger_.now + 1;
    const sbvs_demand demand = books_.demand_of(title, false);
    sbvs_booking booking =
        sbvs_booking_draft(&books_.map_of(title), viewing.first, viewing.first + viewing.nr_blocks,
                           next + (admission.delayed ? admission.look_ahead : 0), SBVS_NORMAL_RATE);
    booking.batch = demand.batch;
    booking.lead = title.guards.empty() ? 0 : 1;
    std::ranges::copy(demand.shares, booking.shares);

    const bool traced = admission.policy == SBVS_POLICY_TRACE;
    const sbvs_feeder feeder{.ledger = &ledger_, .overbooks = !traced};
    shortfall_ = {};
    if (!traced && admission.policy != SBVS_POLICY_OFF && !paper_admits(title, booking)) {
        return std::nullopt;
    }
    books_.charge(demand, 1);
    if (sbvs_feed_admits(&feeder, &demand, &booking, sbvs_ledger_max_delay(&ledger_), &shortfall_) <
        0) {
        books_.charge(demand, -1);
        return std::nullopt;
    }
    sbvs_book_add(&ledger_, &booking);
    bookings_.push_back(booking);
    streams_.push_back({&title, demand});
    return sbvs_booking_due(&booking, booking.start) - next;
}

sbvs_viewer Simulator::viewer_of(const PlacedTitle& title, const sbvs_booking& booking) const {
    const u32 next = ledger_.now + 1;
    const u32 due = sbvs_booking_due(&booking, booking.start);
    const u32 start = std::max(due, next);
    return {&title.profile, &title.map, booking.start + start - due, SBVS_NORMAL_RATE,
            start - next};
}

bool Simulator::paper_admits(const PlacedTitle& title, sbvs_booking& booking) {
    std::vector<sbvs_viewer> viewers;
    viewers.reserve(bookings_.size() + 1);
    for (std::size_t i = 0; i < bookings_.size(); ++i) {
        viewers.push_back(viewer_of(*streams_[i].title, bookings_[i]));
    }
    viewers.push_back(viewer_of(title, booking));
    const sbvs_policy_query query{.policy = books_.admission.policy,
                                  .parameter = books_.admission.parameter,
                                  .ledger = &ledger_,
                                  .cycle_us = cycle_us_,
                                  .history = &history_,
                                  .viewers = viewers.data(),
                                  .nr_viewers = static_cast<u32>(viewers.size()),
                                  .scratch = scratch_.get()};
    sbvs_policy_result verdict;
    if (!sbvs_policy_admits(&query, &verdict)) {
        return false;
    }
    booking.time += verdict.delay * SBVS_ONE_CYCLE;
    return true;
}

std::uint64_t Simulator::start_ns(std::uint32_t cycle) const {
    return std::uint64_t{cycle} * cycle_us_ * 1000;
}

void Simulator::run_cycle() {
    books_.advance();
    const std::uint64_t now_ns = start_ns(ledger_.now);
    Sweep sweep(*this);
    sweep.greedy = books_.admission.policy != SBVS_POLICY_TRACE;
    std::vector<u32> backlog_us(ledger_.nr_disks);
    for (std::uint32_t disk = 0; disk < ledger_.nr_disks; ++disk) {
        const std::uint64_t backlog_ns = std::max(machine_.free_ns(disk), now_ns) - now_ns;
        backlog_us[disk] = std::min<std::uint64_t>(backlog_ns / 1000, INT32_MAX);
        sweep.used_us[disk] = backlog_us[disk];
    }
    sbvs_sweep_promised(&sweep);
    sbvs_sweep_fill(&sweep);
    machine_.serve(sweep.reads, now_ns);
    measure(sweep, backlog_us);

    for (std::size_t i = bookings_.size(); i-- > 0;) {
        if (sbvs_booking_due(&bookings_[i], bookings_[i].end - 1) <= ledger_.now) {
            end_stream(i);
        }
    }
}

void Simulator::measure(const Sweep& sweep, std::span<const u32> backlog_us) {
    u32 longest_us = 0;
    for (std::uint32_t disk = 0; disk < ledger_.nr_disks; ++disk) {
        const u32 service_us = std::min<std::uint64_t>(
            (machine_.free_ns(disk) - start_ns(ledger_.now)) / 1000 - backlog_us[disk], INT32_MAX);
        const std::int64_t predicted_us =
            sweep.unbooked_us[disk] + sweep.used_us[disk] - backlog_us[disk];
        books_.correct(disk, std::max<std::int64_t>(predicted_us, 0), service_us);
        longest_us = std::max(longest_us, service_us);
        tally_.busy_seconds += service_us / 1e6;
        for (const Read& read : sweep.reads[disk]) {
            tally_.count(read);
        }
    }
    sbvs_history_add(&history_, bookings_.size(), longest_us);
}

void Simulator::end_stream(std::size_t index) {
    sbvs_book_remove(&ledger_, &bookings_[index]);
    books_.charge(streams_[index].demand, -1);
    bookings_.erase(bookings_.begin() + index);
    streams_.erase(streams_.begin() + index);
}

void Simulator::stop_newest(std::size_t count) {
    for (; count > 0; --count) {
        end_stream(bookings_.size() - 1);
    }
}

void Simulator::stop_all() {
    stop_newest(bookings_.size());
    // What they left undone is not held against the streams that follow.
    for (std::uint32_t disk = 0; disk < ledger_.nr_disks; ++disk) {
        while (machine_.free_ns(disk) > start_ns(ledger_.now + 1)) {
            books_.advance();
        }
    }
}

}  // namespace sbvs::plan
