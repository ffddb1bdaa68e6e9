// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/history.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "catalog/index/catalog.hpp"
#include "util/advice.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

constexpr std::size_t kMostTitlesNamed = 5;

// Whether `other` has gone on without a member that, as far as `index` knows, never left.
bool has_unknown_departure(const Index& index, const Index& other) {
    return std::ranges::any_of(index.members, [&](const Member& member) {
        const std::optional<std::uint64_t> theirs = other.departure(member.uuid);
        const std::optional<std::uint64_t> ours = index.departure(member.uuid);
        const auto number = other.number_of(member.uuid);
        // An earlier release recorded that a member was left out, but not when.
        if (!theirs) {
            return number && other.members[*number].left_out && !member.left_out && !ours;
        }
        return ours ? *ours < *theirs : !member.left_out;
    });
}

std::string titles_only_in(const Index& one, const Index& other) {
    std::vector<std::string> names;
    const auto theirs = other.names_by_stamp();
    for (const auto& [name, title] : one.titles) {
        if (!theirs.contains(title.stamp) && !is_retired(name)) {
            names.push_back(quote(name));
        }
    }
    if (names.size() > kMostTitlesNamed) {
        const std::size_t more = names.size() - kMostTitlesNamed;
        names.resize(kMostTitlesNamed);
        names.push_back(fmt::format("and {} more", more));
    }
    return names.empty() ? "no title of its own"
                         : fmt::format("the only copy of {}", fmt::join(names, ", "));
}

}  // namespace

Candidate make_candidate(std::string path, std::uint64_t size, Disks& disks, std::size_t disk) {
    const LabelPair labels = read_labels(disks).at(disk);
    return {std::move(path), size, labels,
            [&disks, disk, labels] { return read_index_on(disks, disk, settled_label(labels)); }};
}

bool has_diverged(const Index& index, const Candidate& disk) {
    const auto number = index.number_of(disk.member());
    const std::optional<std::uint64_t> left = index.departure(disk.member());
    if ((!number || index.members[*number].left_out) && left &&
        settled_label(disk.labels).generation > *left) {
        return true;
    }
    const std::optional<Index> own = disk.own_index();
    return own && has_unknown_departure(index, *own);
}

// A title's blocks are durable before any label names it, so the first label counts too, unless
// it is of a commit that the array went on without.
std::uint64_t generation_held(const Index& index, const Candidate& disk) {
    const std::uint64_t settled = settled_label(disk.labels).generation;
    return std::clamp(index.departure(disk.member()).value_or(settled), settled,
                      std::max(settled, identity(disk.labels)->generation));
}

void check_one_history(const Index& index, const std::vector<std::string>& current,
                       const std::vector<const Candidate*>& behind) {
    // A spare, or a disk whose rebuild was given up, has a copy of a catalog but none of its
    // titles.
    const auto first = std::ranges::find_if(behind, [&](const Candidate* disk) {
        const std::optional<Index> own = disk->own_index();
        return (!own || own->number_of(disk->member())) && has_diverged(index, *disk);
    });
    if (first == behind.end()) {
        return;
    }
    const Index other = (*first)->own_index().value_or(Index());
    std::vector<std::string> theirs;
    for (const Candidate* disk : behind) {
        const auto number = other.number_of(disk->member());
        if (disk == *first || (number && !other.members[*number].left_out)) {
            theirs.push_back(disk->path);
        }
    }
    throw Conflict(
        "array {0} has two histories, because its disks were changed apart from each other. One is "
        "on {1}, and has {2}. The other is on {3}, and has {4}. To keep both, give the disks of "
        "one to {5}. To drop one, give {6} only the disks of the other, and overwrite the rest "
        "with {7} and {8}",
        quote(index.name),
        current.empty() ? "the running disks" : fmt::format("{}", fmt::join(current, " ")),
        titles_only_in(index, other), fmt::join(theirs, " "),
        other.members.empty() ? "a damaged catalog" : titles_only_in(other, index),
        operation("array split"), operation("array start"), operation("array replace"),
        option("force"));
}

}  // namespace sbvs::catalog
