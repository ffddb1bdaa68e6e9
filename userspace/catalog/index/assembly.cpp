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

// One that is ahead of a running array has been changed without it.
bool is_current(const Index& index, const Candidate& disk, std::uint64_t reached) {
    const auto number = index.number_of(disk.member());
    return number && !index.members[*number].left_out &&
           latest_possible_generation(disk.labels) >= reached &&
           (!disk.labels[1] || disk.labels[1]->generation <= reached);
}

bool lacks_a_title(const Index& index, std::size_t number, const Candidate& disk) {
    const std::uint64_t held = generation_held(index, disk);
    return std::ranges::any_of(index.titles, [&](const auto& entry) {
        const Title& title = entry.second;
        return title.placed > held && (disks_of(title.extents()) & disk_bit(number)) != 0;
    });
}

std::string say_stale(const Index& index, std::size_t number, const Candidate& disk) {
    return fmt::format(
        "{} is a stale copy of disk {} of array {}: the catalog has changed without it since "
        "generation {}",
        disk.path, number, quote(index.name), identity(disk.labels)->generation);
}

std::string say_missing(const Index& index, std::size_t number) {
    const Member& member = index.members[number];
    return fmt::format(
        "array {} has {} disks, and disk {} ({}, {}) is missing", quote(index.name),
        index.members.size(), number, format_size(member.size),
        member.serial.empty() ? format_uuid(member.uuid) : "serial " + member.serial);
}

// The places of the member's copies, with the most recent first.
std::vector<std::size_t> copies_of(const Member& member, const std::vector<Candidate>& candidates) {
    std::vector<std::size_t> copies;
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        if (candidates[i].member() == member.uuid) {
            copies.push_back(i);
        }
    }
    std::ranges::stable_sort(copies, std::greater(), [&](std::size_t i) {
        return latest_possible_generation(candidates[i].labels);
    });
    return copies;
}

void seat_member(Assembly& assembly, const Index& index, const std::vector<Candidate>& candidates,
                 std::uint64_t reached) {
    const std::size_t number = assembly.places.size();
    const Member& member = index.members[number];
    std::optional<std::size_t>& place = assembly.places.emplace_back();
    std::vector<std::string> stale;

    for (const std::size_t i : copies_of(member, candidates)) {
        const Candidate& disk = candidates[i];
        const bool current = is_current(index, disk, reached);
        if (place && current) {
            throw Conflict(
                "{} and {} are both disk {} of array {}; name the disks to use, leaving out "
                "the copy",
                candidates[*place].path, disk.path, number, quote(index.name));
        }
        if (!place && (current || !lacks_a_title(index, number, disk))) {
            place = i;
        } else {
            stale.push_back(say_stale(index, number, disk));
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

Assembly assemble(const Index& index, const std::vector<Candidate>& candidates,
                  std::uint64_t settled) {
    const std::uint64_t reached = settled != 0 ? settled : generation_reached_by_all(candidates);
    std::vector<std::string> current;
    std::vector<const Candidate*> behind;
    for (const Candidate& disk : candidates) {
        if (is_current(index, disk, reached)) {
            current.push_back(disk.path);
        } else {
            behind.push_back(&disk);
        }
    }
    check_one_history(index, current, behind);

    Assembly assembly;
    while (assembly.places.size() < index.members.size()) {
        seat_member(assembly, index, candidates, reached);
    }
    return assembly;
}

}  // namespace sbvs::catalog
