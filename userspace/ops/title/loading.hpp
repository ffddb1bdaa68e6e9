// SPDX-License-Identifier: GPL-2.0
// Puts any number of titles on a running array, in time that is linear in their number. Private
// to this library.
#pragma once

#include "catalog/write/title_batch.hpp"
#include "ops/array/running_array.hpp"
#include "ops/title.hpp"

namespace sbvs::ops {

struct MadeTitle {
    format::Title title;
    format::Extras extras;
};

// Nothing can be played, or outlives this object, until it is committed. Names are matched
// whatever their case or Unicode form.
class Loading {
public:
    // Gives the writer the title's units and blocks, which must carry its stamp().
    using Make = std::function<MadeTitle(catalog::TitleWriter& writer)>;
    // A commit has left that title out: another command took its name, or the module refused it.
    using OnRefusal = std::function<void(const std::string& title, const Error& error)>;

    // Without `on_refusal`, a commit throws the first, once it has committed the other titles.
    Loading(const Context& context, const kernel::Array& array, OnRefusal on_refusal = {});

    std::chrono::microseconds cycle() const { return index().cycle; }
    const kernel::Array& array() const { return array_.live(); }
    // These include what is not committed yet. The index also has the titles that were replaced.
    const catalog::Index& index() const { return batch_.index(); }
    const catalog::Disks& disks() const { return batch_.disks(); }
    std::optional<std::string> find(const std::string& name) const;
    format::Extras extras(const std::string& name) const;
    // These two take time in proportion to the number of titles.
    std::map<std::string, format::Description> descriptions() const;
    std::uint64_t free_bytes() const;

    // If this throws, it leaves nothing behind, and other titles can still be added.
    AddedTitle add(const catalog::NewTitle& title, const Make& make);
    void update(const std::string& name, const ChangeExtras& change);

    bool is_committed() const { return batch_.empty(); }
    // The operation's last step, before which it can still be cancelled.
    void commit();
    // A commit after which the operation goes on, or that keeps its work though it was cancelled.
    void save();
    // Saves once the work since the last commit has taken ten times as long as that did.
    void commit_if_due();

private:
    using Clock = std::chrono::steady_clock;
    using Changes = std::vector<catalog::TitleBatch::Change>;

    std::string existing(const std::string& name) const;
    void commit_after(const std::function<void()>& last_check);
    std::vector<std::string> publish(catalog::Catalog& catalog, Changes& changes);
    bool release_pin(const std::string& name);
    void report(const Changes& changes) const;

    Context context_;
    OnRefusal on_refusal_;
    Clock::time_point opened_ = Clock::now();
    RunningArray array_;
    catalog::TitleBatch batch_;
    Clock::time_point commit_due_;
};

}  // namespace sbvs::ops
