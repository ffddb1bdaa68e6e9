// SPDX-License-Identifier: GPL-2.0
// Puts a restless audience before the module's own admission, cues and sweeps, on simulated disks.
#pragma once

#include "plan/books.hpp"

namespace sbvs::plan {

// Newcomers keep the server full. Every minute or so each viewer seeks anywhere, pauses for up to
// three minutes, or leaves. One in ten loops.
struct Audience {
    // Every ten minutes, half of the viewers seek to their titles' busiest scene, or change titles.
    bool rushes = false;
    // Instead of admission: so many viewers are let in, and all their reads are tried.
    std::optional<std::uint32_t> viewers;
    std::uint64_t seed = 1;
};

struct Rehearsal {
    double admitted = 0;  // these are means, once the server has filled up
    double playing = 0;
    double disks_busy = 0;
    std::uint64_t reads = 0;
    std::uint64_t late_reads = 0;
    std::uint64_t stalls = 0;  // cycles in which a stream needed a block that was never asked for
    std::vector<float> waits;  // seconds from a viewer's own jump to its first packet; sorted
    double longest_rush_wait = 0;

    double wait_at(double fraction) const;
};

// A title at `bits_per_second` on average, a seventh of whose time is in scenes of up to a minute
// at three times that.
Title restless_title(double bits_per_second, double seconds, std::uint64_t seed);

// With `audience.viewers` it ends at the first fault.
Rehearsal rehearse(const Library& library, std::chrono::microseconds cycle,
                   const Admission& admission, const Audience& audience, std::uint64_t cycles);

}  // namespace sbvs::plan
