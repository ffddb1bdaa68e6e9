// SPDX-License-Identifier: GPL-2.0
// The search for a server's best cycle, layout and kind of block.
#pragma once

#include <functional>

#include "plan/capacity.hpp"

namespace sbvs::plan {

// An empty list stands for the usual ones.
struct Search {
    std::vector<std::chrono::microseconds> cycles;
    std::vector<Layout> layouts;
    std::vector<Blocking> blockings;
    double max_start_seconds = 5;  // on average
};

struct Plan {
    std::vector<Capacity> options;
    // The cheapest a stream, of those with no late read that start soon enough. If there is none
    // such, the one that comes nearest. It has cdl blocks only if the search names them.
    Capacity best;
    std::uint32_t ideal_streams = 0;  // with the best one's choices
    Capacity unprotected;             // the same, without redundancy
    std::vector<std::string> notes;   // what the user should know of it
};

using Progress = std::function<void(std::size_t done, std::size_t total)>;

// Only the options and the best of them. Throws Error if the titles cannot be cut in any of the
// ways.
Plan compare_options(const Server& server, const Search& search, const Progress& progress);

// Throws Error if the titles cannot be stored in any of the ways.
Plan make_plan(const Server& server, const Search& search, const Progress& progress);

}  // namespace sbvs::plan
