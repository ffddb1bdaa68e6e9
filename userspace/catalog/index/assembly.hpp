// SPDX-License-Identifier: GPL-2.0
// Works out which disk is which member.
#pragma once

#include <optional>

#include "catalog/index/history.hpp"

namespace sbvs::catalog {

struct Assembly {
    // For each member in order, its place among the candidates, unless it is missing or stale.
    std::vector<std::optional<std::size_t>> places;
    std::vector<std::string> absences;  // a sentence for each of those
    std::vector<std::string> ignored;   // and for each stale copy of a member that is there
};

// A disk that has fallen behind is stale only if it lacks part of a title. `settled` is the
// generation of an array that is running, whose own disks may not be among the candidates.
// Throws Error if the disks have diverged, or a member has two current copies or has shrunk.
Assembly assemble(const Index& index, const std::vector<Candidate>& candidates,
                  std::uint64_t settled = 0);

}  // namespace sbvs::catalog
