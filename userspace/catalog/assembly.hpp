// SPDX-License-Identifier: GPL-2.0
// Works out which disk is which member.
#pragma once

#include "catalog/index.hpp"
#include "catalog/label.hpp"

namespace sbvs::catalog {

// A disk with a label of the array.
struct Candidate {
    std::string path;
    std::uint64_t size = 0;
    LabelPair labels;
};

// For each member in order, its place in `candidates`. Throws Error if one is missing, cloned,
// stale or smaller than it was.
std::vector<std::size_t> assemble(const Index& index, const std::vector<Candidate>& candidates);

}  // namespace sbvs::catalog
