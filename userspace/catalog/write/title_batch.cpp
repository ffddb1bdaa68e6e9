// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/title_batch.hpp"

#include <bit>
#include <utility>

#include "catalog/index/extras.hpp"
#include "util/advice.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// The title that a new one of that name replaces, if any.
std::optional<std::string> find_replaced(const Index& index, const TitleNames& names,
                                         const std::string& name, bool replace) {
    if (const auto taken = names.matches(name); !taken.empty() && !replace) {
        throw Conflict("array {} already has a title {}; choose another name with {}, or use {}",
                       quote(index.name), quote(*taken.begin()), option("name"), option("replace"));
    }
    return names.find(name);
}

void apply_new_title(Index& index, TitleNames& names, TitleBatch::Change& change) {
    change.retired.reset();
    if (const auto old = find_replaced(index, names, change.name, change.replace)) {
        change.name = *old;
        change.retired = retired_name(*old, index.titles.at(*old).stamp);
        rename_entry(index, *old, *change.retired);
    }
    index.titles.emplace(change.name, change.entry);
    names.add(change.name);
}

void apply_extras(Index& index, const TitleBatch::Change& change) {
    const auto title = index.titles.find(change.name);
    if (title == index.titles.end() || title->second.stamp != change.entry.stamp ||
        title->second.extras != change.former_extras) {
        throw Busy("another command has changed title {}; run this one again", quote(change.name));
    }
    title->second.extras = change.entry.extras;
}

void apply_change(Index& index, TitleNames& names, TitleBatch::Change& change) {
    if (change.maps.empty()) {
        apply_extras(index, change);
    } else {
        apply_new_title(index, names, change);
    }
}

}  // namespace

void check_fit(const Index& index, const Disks& disks, Layout layout, Redundancy redundancy) {
    if (const std::size_t needed = std::bit_width(layout.subset); needed > index.members.size()) {
        throw BadInput(
            "array {} has no disk {}; its disks are numbered from 0 to {}, in the order of {}",
            quote(index.name), needed - 1, index.members.size() - 1, operation("array status"));
    }
    std::size_t working = 0;
    for (std::size_t disk = 0; disk < index.members.size(); ++disk) {
        working += layout.allows(disk) && disks.present(disk) ? 1 : 0;
    }
    check_redundancy(redundancy, layout, working);
}

TitleBatch::TitleBatch(SharedCatalog& shared) : shared_(shared), lease_(shared) {
    shared_.with_lock([&](const Catalog& catalog) { refresh(catalog); });
}

void TitleBatch::refresh(const Catalog& catalog) {
    disks_ = &catalog.disks();
    index_ = catalog.index();
    names_ = TitleNames(index_);
    starts_.assign(index_.members.size(), 0);
    for (const auto& [name, title] : index_.titles) {
        ++starts_[title.start_disk];
    }
}

TitleWriter& TitleBatch::begin(const NewTitle& title) {
    check_title_name(title.name);
    find_replaced(index_, names_, title.name, title.replace);
    const Redundancy redundancy = title.redundancy.value_or(index_.settings.redundancy);
    check_fit(index_, *disks_, title.layout, title.redundancy.value_or(Redundancy::kNone));
    try {
        check_fit(index_, *disks_, title.layout, redundancy);
    } catch (const Error& error) {
        throw Error(error.kind(), "{}; it is the default of array {}, and {} chooses another",
                    error.what(), quote(index_.name), option("redundancy"));
    }
    begun_ = title;
    open_writer(title.name, title.layout, redundancy, least_used_start(starts_, title.layout));
    return writer_.value();
}

const TitleBatch::Change& TitleBatch::finish(const format::Title& title, format::Extras extras) {
    auto [entry, details] = writer_.value().finish(title);
    entry.added = begun_.added.value_or(entry.added);
    extras.description.first_stamp = begun_.first_stamp;
    for (const Extra extra : kExtras) {
        writer_.value().set_extra(entry, extra, encode_extra(extras, extra));
    }
    ++starts_.at(entry.start_disk);
    return close_writer({begun_.name, std::move(entry), std::move(details.maps), begun_.replace});
}

void TitleBatch::set_extras(const std::string& name, const std::map<Extra, Bytes>& extras) {
    const Title& title = index_.titles.at(name);
    Change change{.name = name, .entry = title, .former_extras = title.extras};
    open_writer(name, {}, Redundancy::kNone, title.start_disk);
    for (const auto& [extra, bytes] : extras) {
        writer_.value().set_extra(change.entry, extra, bytes);
    }
    close_writer(std::move(change));
}

void TitleBatch::abandon() {
    writer_.reset();
    if (lease_.give_back()) {
        space_.reset();
    }
}

void TitleBatch::open_writer(const std::string& name, Layout layout, Redundancy redundancy,
                             std::uint16_t start_disk) {
    abandon();
    if (!space_) {
        shared_.with_lock([&](Catalog& catalog) {
            space_ = lease_.begin(catalog);
            index_.members = catalog.index().members;
            starts_.resize(index_.members.size());
        });
    }
    writer_.emplace(*disks_, index_, name,
                    Placement(space_.value(), layout, start_disk, redundancy));
}

const TitleBatch::Change& TitleBatch::close_writer(Change change) {
    space_ = writer_.value().close();
    writer_.reset();
    apply_change(index_, names_, change);
    lease_.keep();
    return changes_.emplace_back(std::move(change));
}

std::vector<TitleBatch::Change> TitleBatch::commit(Catalog& catalog) {
    abandon();
    space_.reset();
    std::vector<Change> changes = std::exchange(changes_, {});
    refresh(catalog);
    try {
        lease_.check_disks(catalog);
    } catch (const Error&) {
        lease_.forget();
        throw;
    }
    lease_.forget();

    Index index = index_;
    TitleNames names = names_;
    for (Change& change : changes) {
        try {
            apply_change(index, names, change);
        } catch (const Error& error) {
            change.refusal = error;
        }
    }
    if (index != index_) {
        catalog.commit(std::move(index));
        refresh(catalog);
    }
    return changes;
}

}  // namespace sbvs::catalog
