// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/assembly.hpp"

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

std::string say_stale(const Index& index, std::size_t number, const Candidate& disk) {
    return fmt::format(
        "{} is a stale copy of disk {} of array {}: the catalog has changed without it since "
        "generation {}",
        disk.path, number, quote(index.name), identity(disk.labels)->generation);
}

std::string say_missing(const Index& index, std::size_t number) {
    const Member& member = index.members[number];
    return fmt::format("array {} has {} disks, and disk {} ({}, {}) is missing", quote(index.name),
                       index.members.size(), number, format_size(member.size),
                       format_uuid(member.uuid));
}

void seat_member(Assembly& assembly, const Index& index, const std::vector<Candidate>& candidates) {
    const std::uint64_t reached = generation_reached_by_all(candidates);
    const std::size_t number = assembly.places.size();
    const Member& member = index.members[number];
    std::optional<std::size_t>& place = assembly.places.emplace_back();
    std::vector<std::string> stale;

    for (std::size_t i = 0; i < candidates.size(); ++i) {
        const Candidate& disk = candidates[i];
        if (identity(disk.labels)->member != member.uuid) {
            continue;
        }
        if (member.left_out || latest_possible_generation(disk.labels) < reached) {
            stale.push_back(say_stale(index, number, disk));
        } else if (place) {
            throw Conflict(
                "{} and {} are both disk {} of array {}; name the disks to use, leaving out "
                "the copy",
                candidates[*place].path, disk.path, number, quote(index.name));
        } else {
            place = i;
        }
    }
    if (!place) {
        assembly.absences.push_back(stale.empty() ? say_missing(index, number) : stale.front());
        return;
    }
    if (const Candidate& disk = candidates[*place]; disk.size < member.size) {
        throw Conflict("{} has shrunk to {} bytes, and array {} uses {}; restore its size",
                       disk.path, disk.size, quote(index.name), member.size);
    }
    std::ranges::move(stale, std::back_inserter(assembly.ignored));
}

}  // namespace

Assembly assemble(const Index& index, const std::vector<Candidate>& candidates) {
    Assembly assembly;
    while (assembly.places.size() < index.members.size()) {
        seat_member(assembly, index, candidates);
    }
    return assembly;
}

}  // namespace sbvs::catalog
