// SPDX-License-Identifier: GPL-2.0
// The search for the smallest server that carries a number of streams, in parts that are sold.
#pragma once

#include "plan/plan.hpp"

namespace sbvs::plan {

// Of the disks' space, for trick tracks, renditions and the catalog.
inline constexpr std::uint32_t kSpareSpacePercent = 20;

struct Need {
    std::uint32_t streams = 0;
    double library_hours = 0;
    std::vector<sbvs_drive_profile> drives;  // to choose from

    // A few more, for viewers who jump and for peaks that coincide more than in a short simulation.
    std::uint32_t streams_with_spare() const;
};

struct Purchase {
    Server server;                // its memory is the module's share, to be set as memory_mb
    std::uint64_t ram_bytes = 0;  // of the whole machine
    double library_hours = 0;     // that the disks hold
    double price = 0;
};

// One for each kind of drive that can do it, the cheapest first. The disks, memory, link and
// max_streams of `server` are ignored. Throws Error if no one server is enough.
std::vector<Purchase> find_purchases(const Server& server, const Search& search, const Need& need,
                                     const Progress& progress);

}  // namespace sbvs::plan
