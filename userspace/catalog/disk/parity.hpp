// SPDX-License-Identifier: GPL-2.0
// Works out the guards of a group of pieces, and a lost piece from the rest of its group.
#pragma once

#include <optional>

#include "catalog/disk/extent.hpp"

namespace sbvs::catalog {

// By their ranks, with null for one that is lost. Each counts as zeroes past its end.
using ParityTerms = std::vector<const Bytes*>;

// The XOR for a `rank` of 0, and RAID-6's Q for 1. None of the pieces is lost.
Bytes make_guard(const ParityTerms& pieces, std::size_t rank);

// The piece of that rank, which is lost, as long as the guards. Empty if too much else is lost.
std::optional<Bytes> solve_piece(const ParityTerms& pieces, const ParityTerms& guards,
                                 std::size_t rank);

}  // namespace sbvs::catalog
