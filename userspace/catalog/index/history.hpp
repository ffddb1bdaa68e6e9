// SPDX-License-Identifier: GPL-2.0
// Tells a disk that has only fallen behind its array from one that was changed apart from it.
#pragma once

#include <functional>
#include <optional>

#include "catalog/index/index.hpp"
#include "catalog/index/label.hpp"

namespace sbvs::catalog {

// A disk that may have a label of the array.
struct Candidate {
    std::string path;
    std::uint64_t size = 0;
    LabelPair labels;
    // Reads its own copy of the index, which is empty if that is damaged.
    std::function<std::optional<Index>()> own_index = [] { return std::nullopt; };

    const Uuid& member() const { return identity(labels)->member; }
};

// `disks` must outlive the result.
Candidate make_candidate(std::string path, std::uint64_t size, Disks& disks, std::size_t disk = 0);

// Whether a commit was finished on the disk that is not in the past of `index`.
bool has_diverged(const Index& index, const Candidate& disk);

// For a disk that has not diverged, and is or was a member: the generation up to which it has its
// share of every title.
std::uint64_t generation_held(const Index& index, const Candidate& disk);

// Throws Conflict, and names the titles that each side has alone, if any disk of `behind` has
// diverged. `current` are the paths of those that have `index`.
void check_one_history(const Index& index, const std::vector<std::string>& current,
                       const std::vector<const Candidate*>& behind);

}  // namespace sbvs::catalog
