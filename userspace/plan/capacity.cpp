// SPDX-License-Identifier: GPL-2.0
#include "plan/capacity.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <random>

#include "catalog/read/stripe.hpp"
#include "plan/drive.hpp"
#include "plan/ideal.hpp"
#include "util/units.hpp"

namespace sbvs::plan {
namespace {

// The corrections need about this long to settle, and a full array as long again to show its
// faults.
constexpr std::uint32_t kRunCycles = 40;
constexpr std::uint32_t kCountedCycles = 30;
// How far the ledger is filled in, by viewers at random places and by those who start together.
constexpr std::uint32_t kViewingBlocks = 256;
constexpr std::uint32_t kLongestViewing = 4096;
// A refused viewer is followed by this many others before the cycle's arrivals end.
constexpr int kRetries = 4;
constexpr int kIdealRetries = 16;
constexpr std::size_t kIdealResolution = 200;  // to one stream in this many
constexpr std::size_t kFewestTitlesWhenFull = 16;
// A request comes half way through a cycle, and its first block is read in the next.
constexpr double kMeanStartCycles = 1.5;
constexpr double kWorstStartCycles = 2;
constexpr double kGib = 1 << 30;

// The titles on the disks, and the order in which they are asked for.
class Shelf {
public:
    Shelf(const Server& server, const Choice& choice)
        : server_(server),
          library_(server.disks, measure_drive(server.disks.drive), choice.layout,
                   server.together ? 0 : kViewingBlocks, server.redundancy) {
        for (const Title& title : server.titles) {
            cuts_.push_back(cut(title, choice.cycle, choice.blocking));
        }
        const std::size_t count = cuts_.size() * copies(choice.layout);
        // Titles on different disks can lie at the same depth.
        const std::size_t abreast = choice.layout.run == Layout::kSingle ? server.disks.count : 1;
        for (std::size_t i = 0; i < count && fits_; ++i) {
            fits_ = library_.add(cut_of(i), server.full ? 1.0 * (i - i % abreast) / count : 0);
        }
    }

    bool fits() const { return fits_; }
    const Library& library() const { return library_; }
    const Cut& cut_of(std::size_t viewer) const { return cuts_[viewer % cuts_.size()]; }

    // The titles take turns, so that a full server does not end up with the thin ones.
    Viewing viewing_of(std::size_t viewer) {
        const PlacedTitle& title = library_.titles()[viewer % library_.titles().size()];
        if (server_.together) {
            return {&title, 0, std::min(title.nr_blocks, kLongestViewing)};
        }
        return {&title, static_cast<std::uint32_t>(random_() % title.nr_blocks), kViewingBlocks};
    }

    double extra_space() const {
        return sum(&PlacedTitle::guard_bytes) / sum(&PlacedTitle::disk_bytes);
    }
    double filled() const { return sum(&PlacedTitle::disk_bytes) * (1 + extra_space()) / room(); }

private:
    double sum(std::uint64_t PlacedTitle::*bytes) const {
        double total = 0;
        for (const PlacedTitle& title : library_.titles()) {
            total += title.*bytes;
        }
        return total;
    }

    double room() const {
        return 1.0 * server_.disks.drive.sectors * SBVS_SECTOR_SIZE * server_.disks.count;
    }

    // Enough to meet every zone and disk, as far as there is room.
    std::size_t copies(Layout layout) const {
        if (!server_.full) {
            return 1;
        }
        double bytes = 0;
        for (const Cut& cut : cuts_) {
            bytes =
                std::max(bytes, std::reduce(cut.block_bytes.begin(), cut.block_bytes.end(), 0.0));
        }
        const std::size_t wanted = layout.run == Layout::kSingle
                                       ? kFewestTitlesWhenFull * server_.disks.count
                                       : kFewestTitlesWhenFull;
        const auto most = static_cast<std::size_t>(
            room() / bytes / (1 + catalog::bearable_losses(server_.redundancy)));
        return std::max<std::size_t>(1, std::min(wanted + cuts_.size() - 1, most) / cuts_.size());
    }

    const Server& server_;
    std::vector<Cut> cuts_;
    Library library_;
    bool fits_ = true;
    std::mt19937_64 random_;
};

class Filling {
public:
    Filling(const Server& server, const Choice& choice, Shelf& shelf, Simulator& simulator)
        : server_(server), shelf_(shelf), simulator_(simulator), capacity_{.choice = choice} {}

    // All viewers arrive in the first cycle, until they are refused.
    Capacity run_together() {
        simulator_.clear_tally();
        fill();
        for (std::uint32_t cycle = 0; cycle < kRunCycles; ++cycle) {
            simulator_.run_cycle();
        }
        return sum_up(capacity_);
    }

    // The budgets waver. If nobody left, the count would be that of the luckiest cycle.
    Capacity run_with_churn() {
        simulator_.clear_tally();
        std::uint64_t streams = 0;
        for (std::uint32_t cycle = 0; cycle < kRunCycles; ++cycle) {
            leave((capacity_.streams + kViewingBlocks - 1) / kViewingBlocks);
            fill();
            simulator_.run_cycle();
            streams += cycle >= kRunCycles - kCountedCycles ? capacity_.streams : 0;
        }
        return sum_up(by_streams_.at((streams + kCountedCycles / 2) / kCountedCycles));
    }

private:
    void fill() {
        for (int refusals = 0; refusals <= kRetries;) {
            refusals = admit_next() ? 0 : refusals + 1;
        }
        memory_bytes_ = simulator_.books().memory_bytes();
        link_bits_per_second_ = simulator_.books().link_bits_per_second();
    }

    void leave(std::uint32_t count) {
        simulator_.stop_newest(count);
        capacity_ = by_streams_.at(capacity_.streams - count);
    }

    Capacity sum_up(Capacity capacity) const {
        capacity.limit = capacity_.limit;
        capacity.tally = simulator_.tally();
        capacity.memory_bytes = memory_bytes_;
        capacity.link_bits_per_second = link_bits_per_second_;
        capacity.mean_start_seconds /= std::max(capacity.streams, 1U);
        return capacity;
    }

    bool refuse(Limit limit) {
        capacity_.limit = limit;
        return false;
    }

    bool admit_next() {
        const Cut& cut = shelf_.cut_of(capacity_.streams);
        const Viewing viewing = shelf_.viewing_of(capacity_.streams);
        const double cycle = to_seconds(capacity_.choice.cycle);
        if (capacity_.streams >= server_.max_streams) {
            return refuse(Limit::kMaxStreams);
        }
        const auto delay = simulator_.offer(viewing);
        if (!delay) {
            const sbvs_tally* lacking = simulator_.lacking();
            if (lacking == nullptr) {
                return refuse(Limit::kDisks);
            }
            return refuse(simulator_.books().is_memory(lacking) ? Limit::kMemory : Limit::kLink);
        }
        const std::uint32_t lead = viewing.title->guards.empty() ? 0 : 1;
        const double wait = (*delay + lead) * cycle + cut.prebuffer_seconds;
        ++capacity_.streams;
        capacity_.mean_start_seconds += kMeanStartCycles * cycle + wait;
        capacity_.worst_start_seconds =
            std::max(capacity_.worst_start_seconds, kWorstStartCycles * cycle + wait);
        capacity_.prebuffer_bytes = std::max(capacity_.prebuffer_bytes, cut.prebuffer_bytes);
        by_streams_[capacity_.streams] = capacity_;
        return true;
    }

    const Server& server_;
    Shelf& shelf_;
    Simulator& simulator_;
    Capacity capacity_;
    std::uint64_t memory_bytes_ = 0;
    double link_bits_per_second_ = 0;
    std::map<std::uint32_t, Capacity> by_streams_{{0, capacity_}};
};

}  // namespace

std::string to_string(Limit limit) {
    constexpr std::array kNames{"disks", "memory", "link", "max_streams", "space"};
    return kNames.at(static_cast<std::size_t>(limit));
}

Capacity find_capacity(const Server& server, const Choice& choice) {
    Shelf shelf(server, choice);
    if (!shelf.fits()) {
        return {.choice = choice, .limit = Limit::kSpace};
    }
    Simulator simulator(shelf.library(), choice.cycle, server.admission,
                        server.together ? kLongestViewing : kViewingBlocks,
                        Supplies{server.memory_bytes, server.link_bits_per_second});
    // Viewers who come together find an idle array, whose corrections know nothing yet.
    if (!server.together) {
        Filling(server, choice, shelf, simulator).run_with_churn();
        simulator.stop_all();
    }
    Filling filling(server, choice, shelf, simulator);
    Capacity capacity = server.together ? filling.run_together() : filling.run_with_churn();

    const Prices& prices = server.prices;
    if (capacity.streams > 0) {
        capacity.cost_per_stream = (prices.server + prices.disk * server.disks.count +
                                    prices.memory_gib * capacity.memory_bytes / kGib) /
                                   capacity.streams;
    }
    capacity.disks_busy =
        capacity.tally.busy_seconds / (kRunCycles * to_seconds(choice.cycle) * server.disks.count);
    capacity.disks_filled = shelf.filled();
    capacity.extra_space = shelf.extra_space();
    return capacity;
}

std::uint32_t find_ideal_streams(const Server& server, const Choice& choice) {
    Shelf shelf(server, choice);
    IdealSchedule schedule(server.disks, choice.cycle);
    // Each offer works out the whole future, so viewers come in crowds while there is room.
    std::size_t crowd = server.max_streams;
    for (int refusals = 0; shelf.fits() && refusals <= kIdealRetries;) {
        crowd = std::min(crowd, server.max_streams - schedule.nr_streams());
        if (crowd == 0) {
            break;
        }
        std::vector<Viewing> viewings;
        while (viewings.size() < crowd) {
            viewings.push_back(shelf.viewing_of(schedule.nr_streams() + viewings.size()));
        }
        if (schedule.offer(viewings)) {
            refusals = 0;
        } else if (crowd > 1 + schedule.nr_streams() / kIdealResolution) {
            crowd /= 2;
        } else {
            ++refusals;
        }
    }
    return schedule.nr_streams();
}

}  // namespace sbvs::plan
