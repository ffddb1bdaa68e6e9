// SPDX-License-Identifier: GPL-2.0
#include "ops/title/loading.hpp"

#include "catalog/index/extras.hpp"
#include "ops/title/find.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

constexpr int kWorkPerCommit = 10;

std::chrono::steady_clock::time_point next_commit(std::chrono::steady_clock::time_point began) {
    const auto now = std::chrono::steady_clock::now();
    return now + kWorkPerCommit * (now - began);
}

// A title that the module will not take is of no use in the catalog. A later change of the same
// commit may have replaced it in turn, and then it is freed like any other replaced title.
void undo(catalog::Index& index, const catalog::TitleBatch::Change& change) {
    if (index.titles.at(change.name).stamp == change.entry.stamp) {
        index.titles.erase(change.name);
        if (change.retired) {
            catalog::rename_entry(index, *change.retired, change.name);
        }
    }
}

}  // namespace

Loading::Loading(const Context& context, const kernel::Array& array, OnRefusal on_refusal)
    : context_(context),
      on_refusal_(std::move(on_refusal)),
      array_(context, array),
      batch_(array_),
      commit_due_(next_commit(opened_)) {}

std::optional<std::string> Loading::find(const std::string& name) const {
    return batch_.names().find(name);
}

std::string Loading::existing(const std::string& name) const {
    const std::optional<std::string> found = find(name);
    if (!found) {
        throw_no_title(name);
    }
    return *found;
}

format::Extras Loading::extras(const std::string& name) const {
    return catalog::read_extras(
        batch_.disks(), index().titles.at(existing(name)), catalog::kExtras,
        [&](catalog::Extra extra) { context_.observer().warning(lost_extra(name, extra)); });
}

std::map<std::string, format::Description> Loading::descriptions() const {
    return catalog::read_descriptions(batch_.disks(), index());
}

std::uint64_t Loading::free_bytes() const {
    return catalog::FreeSpace(index()).total_free();
}

AddedTitle Loading::add(const catalog::NewTitle& title, const Make& make) {
    if (const auto old = title.replace ? find(title.name) : std::nullopt) {
        array_.check_can_rename(*old);
    }
    MadeTitle made = make(batch_.begin(title));
    const catalog::Title& entry = batch_.finish(made.title, std::move(made.extras)).entry;
    return {entry.duration, made.title.tracks.size(), catalog::total_size(entry.footprint)};
}

// One that is lost and is not changed keeps its place, since its disks may come back.
void Loading::update(const std::string& name, const ChangeExtras& change) {
    const format::Extras before = extras(name);
    format::Extras after = before;
    change(after);
    after.description.first_stamp = before.description.first_stamp;
    std::map<catalog::Extra, catalog::Bytes> changed;
    for (const catalog::Extra extra : catalog::kExtras) {
        if (auto bytes = encode_extra(after, extra); bytes != encode_extra(before, extra)) {
            changed[extra] = std::move(bytes);
        }
    }
    if (!changed.empty()) {
        batch_.set_extras(existing(name), changed);
    }
}

void Loading::commit() {
    commit_after([&] { context_.commit(); });
}

void Loading::save() {
    commit_after([] {});
}

void Loading::commit_if_due() {
    if (Clock::now() >= commit_due_) {
        save();
    }
}

void Loading::commit_after(const std::function<void()>& last_check) {
    if (batch_.empty()) {
        return;
    }
    Changes changes;
    std::vector<std::string> pins;
    array_.with_lock([&](catalog::Catalog& catalog) {
        last_check();
        const Clock::time_point began = Clock::now();
        changes = batch_.commit(catalog);
        const Clock::time_point due = next_commit(began);
        pins = publish(catalog, changes);
        commit_due_ = due;
    });
    for (const std::string& name : pins) {
        try {
            apply_pin(context_, array().uuid, name, true);
        } catch (const Error& error) {
            context_.observer().warning(
                fmt::format("the new version of {} is not pinned: {}", quote(name), error.what()));
        }
    }
    report(changes);
}

// A new version is published under the name that the old one is to have. Reconciling then has
// them exchange names. Returns the names of those whose old versions were pinned.
std::vector<std::string> Loading::publish(catalog::Catalog& catalog, Changes& changes) {
    std::optional<catalog::Index> undone;
    std::vector<std::string> pins;
    bool replaced = false;
    for (auto& change : changes) {
        if (change.refusal || change.maps.empty()) {
            continue;
        }
        replaced = replaced || change.retired;
        try {
            array_.publish(change.retired.value_or(change.name), change.maps);
            if (change.retired && release_pin(change.name)) {
                pins.push_back(change.name);
            }
        } catch (const SystemError& error) {
            change.refusal =
                Error(error.kind(), "cannot add title {}: {}", quote(change.name), error.what());
            undo(undone ? *undone : undone.emplace(catalog.index()), change);
        }
    }
    if (undone) {
        catalog.commit(*undone);
    }
    if (replaced || undone) {
        array_.reconcile(catalog);
        batch_.refresh(catalog);
    }
    return pins;
}

// Returns whether it was pinned. Streams that depend on the pin keep it until they end.
bool Loading::release_pin(const std::string& name) {
    bool pinned = false;
    try {
        pinned = context_.control().title(name, array().uuid).pinned;
        if (pinned) {
            apply_pin(context_, array().uuid, name, false);
        }
    } catch (const SystemError&) {
        // The old version is in use, or could not be played.
    }
    return pinned;
}

void Loading::report(const Changes& changes) const {
    for (const auto& change : changes) {
        if (change.refusal && !on_refusal_) {
            throw Error(*change.refusal);
        }
        if (change.refusal) {
            on_refusal_(change.name, *change.refusal);
        }
    }
}

}  // namespace sbvs::ops
