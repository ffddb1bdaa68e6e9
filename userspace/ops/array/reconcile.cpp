// SPDX-License-Identifier: GPL-2.0
#include "ops/array/reconcile.hpp"

#include <algorithm>

#include "catalog/index/details.hpp"
#include "ops/remember.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

class Reconciler {
public:
    Reconciler(const Context& context, RunningArray& array, const catalog::Catalog& catalog)
        : context_(context), array_(array), catalog_(catalog) {}

    void run() {
        review_published();
        publish_missing();
        // A replaced title goes last, as it keeps its name until the new version takes that.
        for (const bool retired : {false, true}) {
            for (const auto& [name, title] : catalog_.index().titles) {
                if (is_retired(name) == retired && names_.contains(title.stamp)) {
                    give_name(title.stamp, name);
                }
            }
        }
    }

private:
    const Uuid& uuid() const { return catalog_.index().uuid; }

    void note_name(std::uint64_t stamp, const std::string& name) {
        names_[stamp] = name;
        stamps_[name] = stamp;
    }

    void review_published() {
        const auto wanted = catalog_.index().names_by_stamp();
        for (const kernel::Title& title : context_.control().titles()) {
            if (title.array != uuid()) {
                continue;
            }
            if (!wanted.contains(title.stamp) || names_.contains(title.stamp)) {
                array_.withdraw(title.name, true);  // its space counts as free
                continue;
            }
            const std::string& name = wanted.at(title.stamp);
            if (catalog_.index().titles.at(name).maps_crc != title.map_crc) {
                array_.publish_moved(title.name, catalog::read_details(catalog_, name).maps);
            }
            if (name != title.name && !is_retired(name) && !is_retired(title.name)) {
                remember_rename(context_, uuid(), title.name, name);
            }
            note_name(title.stamp, title.name);
        }
    }

    void publish_missing() {
        std::vector<std::string> missing;
        for (const auto& [name, title] : catalog_.index().titles) {
            if (!names_.contains(title.stamp) && !is_retired(name)) {
                missing.push_back(name);
            }
        }

        // One bad title must not keep the others from playing, or itself from being removed.
        Observer& observer = context_.observer();
        std::size_t done = 0;
        const auto try_publish = [&](const std::string& name, const catalog::Details& details) {
            observer.progress("Publishing titles", done++, missing.size());
            const std::string free_name =
                stamps_.contains(name) ? retired_name(name, stamps_.at(name)) : name;
            try {
                array_.publish(free_name, details.maps);
                note_name(catalog_.index().titles.at(name).stamp, free_name);
            } catch (const SystemError& error) {
                observer.warning(
                    fmt::format("title {} cannot be played: {}", quote(name), error.what()));
            }
        };
        catalog::read_details(catalog_, missing, try_publish,
                              [&](const Damaged& damage) { observer.warning(damage.what()); });
    }

    void give_name(std::uint64_t stamp, const std::string& name) {
        const std::string old = names_.at(stamp);
        if (old == name) {
            return;
        }
        const bool taken = stamps_.contains(name);
        context_.control().rename_title(uuid(), old, name, taken);
        if (taken) {
            note_name(stamps_.at(name), old);
        } else {
            stamps_.erase(old);
        }
        note_name(stamp, name);
    }

    const Context& context_;
    RunningArray& array_;
    const catalog::Catalog& catalog_;
    // What the module has, both ways round.
    std::map<std::uint64_t, std::string> names_;
    std::map<std::string, std::uint64_t> stamps_;
};

// A commit for so little must not be the one that sets an absent disk's history apart.
bool may_collect(const catalog::Catalog& catalog) {
    for (std::size_t disk = 0; disk < catalog.index().members.size(); ++disk) {
        if (!catalog.disks().present(disk) && !catalog.index().members[disk].left_out) {
            return false;
        }
    }
    return catalog.writable();
}

bool withdraw_if_idle(RunningArray& array, const std::string& name) {
    try {
        array.withdraw(name, false);
        return true;
    } catch (const SystemError& error) {
        if (error.code() != EBUSY) {
            throw;
        }
        return false;
    }
}

}  // namespace

bool is_reconciled(const Context& context, const catalog::Index& index) {
    std::vector<kernel::Title> titles = context.control().titles();
    std::erase_if(titles, [&](const kernel::Title& title) { return title.array != index.uuid; });
    return titles.size() == index.titles.size() &&
           std::ranges::all_of(titles, [&](const kernel::Title& title) {
               const auto entry = index.titles.find(title.name);
               return entry != index.titles.end() && entry->second.stamp == title.stamp &&
                      (title.nr_streams > 0 || !is_retired(title.name));
           });
}

void reconcile_titles(const Context& context, RunningArray& array,
                      const catalog::Catalog& catalog) {
    Reconciler(context, array, catalog).run();
}

void collect_retired(RunningArray& array, catalog::Catalog& catalog) {
    std::vector<std::string> idle;
    for (const auto& [name, title] : catalog.index().titles) {
        if (is_retired(name) && may_collect(catalog) && withdraw_if_idle(array, name)) {
            idle.push_back(name);
        }
    }
    if (!idle.empty()) {
        catalog::Index index = catalog.index();
        std::ranges::for_each(idle, [&](const std::string& name) { index.titles.erase(name); });
        catalog.commit(std::move(index));
    }
}

}  // namespace sbvs::ops
