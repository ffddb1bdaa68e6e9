// SPDX-License-Identifier: GPL-2.0
// Reads the index, and replaces it atomically.
//
// A commit has three steps, each on every member and followed by a flush: the new index into the
// area that the old one is not in, then the first label, then the second. The highest generation
// in any valid label is the catalog, so it changes when the first such label reaches a disk.
#pragma once

#include "catalog/disk/disks.hpp"
#include "catalog/index/index.hpp"
#include "catalog/index/label.hpp"

namespace sbvs::catalog {

class Catalog {
public:
    // Needs no lock, and takes the disks in any order. Throws Damaged or Unsupported.
    Catalog(Disks& disks, const Uuid& array);

    // What follows needs the disks in the order of the members, and no other writer.

    // Replaces whatever array the disks belonged to.
    static void create(Disks& disks, const Index& index);
    // Finishes a commit or a replacement that was cut short, takes back a member that was left out
    // and is present again, and repairs damaged labels.
    void recover();
    // The same, and commits that absent members are left out, as one may hold a newer catalog.
    // Call it before writing to free space, which another generation may have used.
    void prepare_to_write();
    // Rewrites the damaged copies of the index, and returns how many there were.
    std::size_t repair_index();
    // Also makes all earlier writes durable. If it throws, either index may be the catalog.
    void commit(Index index);

    // Gives a disk the catalog as it is, so that it is not stale at any moment of joining.
    void label_new_disk(Disks& new_disk, const Uuid& member) const;
    // The same for a disk that has a label of this array, which it keeps until it has the new one.
    void relabel(Disks& disk, const Uuid& member) const;
    // Makes a member of the last of the disks, which has been labelled. `member` lacks its UUID.
    void add_member(Member member);

    const Index& index() const { return index_; }
    std::uint64_t generation() const { return head_.generation; }
    // False if a later release has used features that this one would lose.
    bool writable() const { return head_.unknown_write_features() == 0; }
    Disks& disks() const { return *disks_; }

private:
    explicit Catalog(Disks& disks) : disks_(&disks) {}

    void seat_replacement(Index& index, std::uint16_t disk, const Label& label) const;
    void note_members(Index& index) const;
    void write_generation(Index index);
    void write_labels(const std::vector<LabelPair>& old_labels);

    Disks* disks_;
    Label head_;  // what every member's labels should say, but for the member's UUID
    Index index_;
};

// One disk's own copy of the index that `label` points to. Empty if that is damaged.
std::optional<Index> read_index_on(Disks& disks, std::size_t disk, const Label& label);

}  // namespace sbvs::catalog
