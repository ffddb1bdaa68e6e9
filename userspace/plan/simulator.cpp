// SPDX-License-Identifier: GPL-2.0
#include "plan/simulator.hpp"

#include <algorithm>
#include <bit>

namespace sbvs::plan {
namespace {

// Covers the longest that a start is put off.
constexpr std::uint32_t kHorizonMargin = 32;

const u32* mean_of(const PlacedTitle& title, const sbvs_booking& booking) {
    return (booking.batch > 1 ? title.batched_us : title.mean_us).data();
}

}  // namespace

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
          reads(owner.ledger_.nr_disks) {}

    static sbvs_booking* next_booking(sbvs_sweep* sweep, sbvs_booking* booking) {
        auto& bookings = static_cast<Sweep*>(sweep)->simulator.bookings_;
        booking = booking ? booking + 1 : bookings.data();
        return booking == bookings.data() + bookings.size() ? nullptr : booking;
    }

    static sbvs_fetch fetch_block(sbvs_sweep* sweep, sbvs_booking* booking, u32 block) {
        auto& self = *static_cast<Sweep*>(sweep);
        const auto deadline_ns = self.simulator.start_ns(sbvs_booking_due(booking, block) + 1);
        add_reads(self.reads, *booking->map, block, deadline_ns);
        if (booking->map->nr_guards > 0 && !sbvs_booking_shares_guard(booking, block)) {
            add_guard_reads(self.reads, *booking->map, block, deadline_ns);
        }
        return SBVS_FETCH_READ;
    }

    Simulator& simulator;
    Sweeps reads;
};

Simulator::Simulator(const Library& library, std::chrono::microseconds cycle,
                     const Admission& admission, std::uint32_t longest)
    : cycle_us_(cycle.count()),
      admission_(admission),
      machine_(library.disks()),
      corrections_(library.disks().count) {
    ledger_.models = library.models().data();
    ledger_.nr_disks = library.disks().count;
    ledger_.horizon = std::bit_ceil(longest + kHorizonMargin);
    ledger_.look_ahead = admission.look_ahead;
    cells_.resize(std::size_t{ledger_.horizon} * ledger_.nr_disks);
    for (std::uint32_t disk = 0; disk < ledger_.nr_disks; ++disk) {
        ledger_.disks[disk].cells = &cells_[std::size_t{ledger_.horizon} * disk];
        update_budget(disk);
    }
}

std::optional<std::uint32_t> Simulator::offer(const Viewing& viewing) {
    const PlacedTitle& title = *viewing.title;
    const u32 next = ledger_.now + 1;
    sbvs_booking booking = sbvs_booking_draft(
        &ledger_, &title.map, viewing.first, viewing.first + viewing.nr_blocks,
        next + (admission_.delayed ? admission_.look_ahead : 0), 0, SBVS_NORMAL_RATE);
    booking.batch = batch_for(title);
    const bool admitted = admission_.policy == SBVS_POLICY_OFF ||
                          (admission_.policy == SBVS_POLICY_TRACE ? trace_admits(title, booking)
                                                                  : paper_admits(title, booking));
    if (!admitted) {
        return std::nullopt;
    }
    sbvs_ledger_charge_mean(&ledger_, mean_of(title, booking), SBVS_NORMAL_RATE, true);
    sbvs_ledger_add(&ledger_, &booking);
    bookings_.push_back(booking);
    titles_.push_back(&title);
    return booking.cycle - next;
}

std::uint32_t Simulator::batch_for(const PlacedTitle& title) const {
    return admission_.policy == SBVS_POLICY_TRACE ? sbvs_ledger_batch(&ledger_, title.batch) : 1;
}

bool Simulator::trace_admits(const PlacedTitle& title, sbvs_booking& booking) const {
    sbvs_shortfall shortfall;
    return sbvs_ledger_mean_fits(&ledger_, mean_of(title, booking), SBVS_NORMAL_RATE, &shortfall) &&
           sbvs_ledger_find(&ledger_, &booking, sbvs_ledger_max_delay(&ledger_), SBVS_CLAIM_NEW,
                            &shortfall) >= 0;
}

sbvs_viewer Simulator::viewer_of(const PlacedTitle& title, const sbvs_booking& booking) const {
    const u32 next = ledger_.now + 1;
    const u32 start = std::max(booking.cycle, next);
    return {&title.profile, &title.map, booking.origin + start - booking.cycle, SBVS_NORMAL_RATE,
            start - next};
}

bool Simulator::paper_admits(const PlacedTitle& title, sbvs_booking& booking) {
    std::vector<sbvs_viewer> viewers;
    viewers.reserve(bookings_.size() + 1);
    for (std::size_t i = 0; i < bookings_.size(); ++i) {
        viewers.push_back(viewer_of(*titles_[i], bookings_[i]));
    }
    viewers.push_back(viewer_of(title, booking));
    const sbvs_policy_query query{.policy = admission_.policy,
                                  .parameter = admission_.parameter,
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
    booking.cycle += verdict.delay;
    return true;
}

std::uint64_t Simulator::start_ns(std::uint32_t cycle) const {
    return std::uint64_t{cycle} * cycle_us_ * 1000;
}

void Simulator::run_cycle() {
    sbvs_ledger_advance(&ledger_, 1);
    const std::uint64_t now_ns = start_ns(ledger_.now);
    Sweep sweep(*this);
    sweep.greedy = admission_.policy != SBVS_POLICY_TRACE;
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
        sbvs_correction_update(&corrections_[disk], &ledger_.models[disk],
                               sweep.used_us[disk] - backlog_us[disk], service_us, cycle_us_);
        update_budget(disk);
        longest_us = std::max(longest_us, service_us);
        tally_.busy_seconds += service_us / 1e6;
        for (const Read& read : sweep.reads[disk]) {
            tally_.count(read);
        }
    }
    sbvs_history_add(&history_, bookings_.size(), longest_us);
}

void Simulator::update_budget(std::uint32_t disk) {
    sbvs_ledger_set_budget(&ledger_, disk,
                           sbvs_budget_us(&corrections_[disk], &ledger_.models[disk], cycle_us_,
                                          admission_.keep_percent));
}

void Simulator::end_stream(std::size_t index) {
    sbvs_ledger_remove(&ledger_, &bookings_[index]);
    sbvs_ledger_charge_mean(&ledger_, mean_of(*titles_[index], bookings_[index]), SBVS_NORMAL_RATE,
                            false);
    bookings_.erase(bookings_.begin() + index);
    titles_.erase(titles_.begin() + index);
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
            sbvs_ledger_advance(&ledger_, 1);
        }
    }
}

}  // namespace sbvs::plan
