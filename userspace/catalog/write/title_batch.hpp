// SPDX-License-Identifier: GPL-2.0
// Writes titles and extras into leased space, and commits any number of them at once. A commit
// rewrites the whole index, so a library loads in linear time only if its titles share commits.
#pragma once

#include "catalog/index/names.hpp"
#include "catalog/write/lease.hpp"
#include "catalog/write/title_writer.hpp"
#include "format/extras.hpp"

namespace sbvs::catalog {

struct NewTitle {
    std::string name;
    Layout layout;
    std::optional<Redundancy> redundancy;  // by default, the array's
    bool replace = false;                  // a title of that name, whose spelling it then takes
    // A title that is restored keeps these from the first time that it was loaded.
    std::optional<std::uint64_t> first_stamp;
    std::optional<std::chrono::sys_seconds> added;
};

// Throws Error unless the disks that work are enough for that layout and redundancy.
void check_fit(const Index& index, const Disks& disks, Layout layout, Redundancy redundancy);

class TitleBatch {
public:
    struct Change {
        std::string name;
        Title entry;
        Bytes maps;  // of a new title; none if only extras change
        bool replace = false;
        std::map<Extra, Stored> former_extras;  // those that the change was made to
        std::optional<std::string> retired;     // the new name of the title that it replaced
        std::optional<Error> refusal;           // another writer's change rules it out
    };

    // It writes nothing, and leases nothing, until a request has passed.
    explicit TitleBatch(SharedCatalog& shared);

    // As they were when the catalog was last locked, with the changes that have been finished.
    const Index& index() const { return index_; }
    const TitleNames& names() const { return names_; }
    Disks& disks() const { return *disks_; }
    bool empty() const { return changes_.empty(); }

    // Throws Error if the name is bad or taken, or the array lacks the disks for the rest. A title
    // that is never finished leaves nothing behind.
    TitleWriter& begin(const NewTitle& title);
    const Change& finish(const format::Title& title, format::Extras extras = {});
    // For a title of index(). An extra with no bytes is taken away.
    void set_extras(const std::string& name, const std::map<Extra, Bytes>& extras);

    // With the catalog locked. The batch is empty afterwards, even if this throws.
    std::vector<Change> commit(Catalog& catalog);
    // With the catalog locked, and the batch empty.
    void refresh(const Catalog& catalog);

private:
    void abandon();
    void open_writer(const std::string& name, Layout layout, Redundancy redundancy,
                     std::uint16_t start_disk);
    const Change& close_writer(Change change);

    SharedCatalog& shared_;
    Disks* disks_ = nullptr;
    Index index_;
    TitleNames names_;
    std::vector<std::size_t> starts_;  // how many titles start on each disk
    Lease lease_;
    std::optional<FreeSpace> space_;  // none if it has to be worked out again
    NewTitle begun_;
    std::optional<TitleWriter> writer_;
    std::vector<Change> changes_;
};

}  // namespace sbvs::catalog
