// SPDX-License-Identifier: GPL-2.0
#include "catalog/assembly.hpp"

#include <algorithm>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::catalog {
namespace {

// Second labels are written only once every first label is safe, so all members reached this.
std::uint64_t generation_reached_by_all(const std::vector<Candidate>& candidates) {
    std::uint64_t generation = 0;
    for (const Candidate& candidate : candidates) {
        if (candidate.labels[1]) {
            generation = std::max(generation, candidate.labels[1]->generation);
        }
    }
    return generation;
}

// A lost first label may have been one generation ahead of the second.
std::uint64_t latest_possible_generation(const LabelPair& labels) {
    return labels[0] ? labels[0]->generation : labels[1]->generation + 1;
}

std::size_t find_member(const Index& index, std::size_t number,
                        const std::vector<Candidate>& candidates) {
    const Member& member = index.members[number];
    const auto is_it = [&](const Candidate& candidate) {
        return identity(candidate.labels)->member == member.uuid;
    };
    const auto found = std::ranges::find_if(candidates, is_it);
    if (found == candidates.end()) {
        throw Error(
            "array {} has {} disks, and disk {} ({}, {}) is missing; attach it, and name "
            "all the disks or none",
            quote(index.name), index.members.size(), number, format_size(member.size),
            format_uuid(member.uuid));
    }
    if (const auto clone = std::find_if(found + 1, candidates.end(), is_it);
        clone != candidates.end()) {
        throw Error(
            "{} and {} are both disk {} of array {}; name the disks to use, leaving out "
            "the copy",
            found->path, clone->path, number, quote(index.name));
    }
    return found - candidates.begin();
}

}  // namespace

std::vector<std::size_t> assemble(const Index& index, const std::vector<Candidate>& candidates) {
    const std::uint64_t reached = generation_reached_by_all(candidates);
    std::vector<std::size_t> order;
    for (std::size_t number = 0; number < index.members.size(); ++number) {
        order.push_back(find_member(index, number, candidates));
        const Candidate& disk = candidates[order.back()];
        if (latest_possible_generation(disk.labels) < reached) {
            throw Error(
                "{} is a stale copy of disk {} of array {}: it has generation {} of the "
                "catalog, not {}; attach the current disk",
                disk.path, number, quote(index.name), identity(disk.labels)->generation, reached);
        }
        if (disk.size < index.members[number].size) {
            throw Error("{} has shrunk to {} bytes, and array {} uses {}; restore its size",
                        disk.path, disk.size, quote(index.name), index.members[number].size);
        }
    }
    return order;
}

}  // namespace sbvs::catalog
