// SPDX-License-Identifier: GPL-2.0
// Works out which disk is which member.
#pragma once

#include <optional>

#include "catalog/index/index.hpp"
#include "catalog/index/label.hpp"

namespace sbvs::catalog {

// A disk with a label of the array.
struct Candidate {
    std::string path;
    std::uint64_t size = 0;
    LabelPair labels;
};

struct Assembly {
    // For each member in order, its place among the candidates, unless it is missing or stale.
    std::vector<std::optional<std::size_t>> places;
    std::vector<std::string> absences;  // a sentence for each of those
    std::vector<std::string> ignored;   // and for each stale copy of a member that is there
};

// Throws Error if a member has two current copies, or is smaller than it was.
Assembly assemble(const Index& index, const std::vector<Candidate>& candidates);

}  // namespace sbvs::catalog
