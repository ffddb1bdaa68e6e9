// SPDX-License-Identifier: GPL-2.0
// Runs the module's admission and sweeps on simulated disks.
#pragma once

#include <memory>
#include <optional>

#include "plan/books.hpp"

namespace sbvs::plan {

// A wish to play some of a title's blocks.
struct Viewing {
    const PlacedTitle* title = nullptr;
    std::uint32_t first = 0;
    std::uint32_t nr_blocks = 0;
};

struct Tally {
    std::uint64_t reads = 0;
    std::uint64_t late_reads = 0;
    double late_seconds = 0;  // summed over the late reads
    double busy_seconds = 0;  // summed over the disks

    void count(const Read& read);
};

// An array in simulated time: the module's ledger, sweep, correction and policies on mechanical
// disks.
class Simulator {
public:
    // No viewing may be longer than `longest` blocks. The library must outlive it.
    Simulator(const Library& library, std::chrono::microseconds cycle, const Admission& admission,
              std::uint32_t longest, std::optional<Supplies> supplies = {});
    Simulator(const Simulator&) = delete;
    Simulator& operator=(const Simulator&) = delete;

    // If it is admitted, returns by how many cycles its start is put off.
    std::optional<std::uint32_t> offer(const Viewing& viewing);
    // What the last refused offer lacked, if not the disks' time.
    const sbvs_tally* lacking() const { return shortfall_.tally; }
    void set_policy(sbvs_policy policy) { books_.admission.policy = policy; }
    void run_cycle();
    void stop_newest(std::size_t count);
    // The corrections keep what they have learnt.
    void stop_all();

    std::size_t nr_streams() const { return bookings_.size(); }
    Books& books() { return books_; }
    const Tally& tally() const { return tally_; }
    void clear_tally() { tally_ = {}; }

private:
    struct Sweep;

    struct Stream {
        const PlacedTitle* title;
        sbvs_demand demand;
    };

    bool paper_admits(const PlacedTitle& title, sbvs_booking& booking);
    sbvs_viewer viewer_of(const PlacedTitle& title, const sbvs_booking& booking) const;
    std::uint64_t start_ns(std::uint32_t cycle) const;
    void measure(const Sweep& sweep, std::span<const u32> backlog_us);
    void end_stream(std::size_t index);

    u32 cycle_us_;
    Books books_;
    sbvs_ledger& ledger_ = books_.ledger;
    Machine machine_;
    sbvs_shortfall shortfall_{};
    sbvs_history history_{};
    std::unique_ptr<sbvs_policy_scratch> scratch_ = std::make_unique<sbvs_policy_scratch>();
    std::array<u32, SBVS_MAX_DISKS> replicas_seen_{};  // by the disk that they lie on
    std::vector<sbvs_booking> bookings_;
    std::vector<Stream> streams_;  // of each booking
    Tally tally_;
};

}  // namespace sbvs::plan
