// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/title_writer.hpp"

#include <bit>

#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::catalog {
namespace {

void check_unused(const Index& index, const std::string& name) {
    if (index.titles.contains(name)) {
        throw Conflict(
            "array {} already has a title {}; choose another with {}, or remove it with {}",
            quote(index.name), quote(name), option("name"), operation("title rm"));
    }
}

void check_subset(Layout layout, const Index& index) {
    if (const std::size_t needed = std::bit_width(layout.subset); needed > index.members.size()) {
        throw BadInput(
            "array {} has no disk {}; its disks are numbered from 0 to {}, in the order of {}",
            quote(index.name), needed - 1, index.members.size() - 1, operation("array status"));
    }
}

}  // namespace

TitleWriter::TitleWriter(SharedCatalog& shared, std::string name, Layout layout,
                         std::optional<Redundancy> redundancy)
    : name_(std::move(name)), layout_(layout), lease_(shared) {
    check_title_name(name_);
    shared.with_lock([&](Catalog& catalog) { begin(catalog, redundancy); });
}

// Nothing is written until the request has passed.
void TitleWriter::begin(Catalog& catalog, std::optional<Redundancy> redundancy) {
    const Index& index = catalog.index();
    check_unused(index, name_);
    check_subset(layout_, index);
    redundancy_ = redundancy.value_or(index.settings.redundancy);
    std::size_t working = 0;
    for (std::size_t disk = 0; disk < index.members.size(); ++disk) {
        working += layout_.allows(disk) && catalog.disks().present(disk) ? 1 : 0;
    }
    try {
        check_redundancy(redundancy_, layout_, working);
    } catch (const Error& error) {
        if (redundancy) {
            throw;
        }
        throw Error(error.kind(), "{}; it is the default of array {}, and {} chooses another",
                    error.what(), quote(index.name), option("redundancy"));
    }

    const FreeSpace space = lease_.begin(catalog);
    for (std::size_t disk = 0; disk < space.nr_disks(); ++disk) {
        free_ += layout_.allows(disk) ? space.free(disk) : 0;
    }
    placement_.emplace(space, layout_, least_used_start(index, layout_), redundancy_);
    batch_.emplace(catalog.disks());
    array_ = index;
    array_.titles.clear();
}

void TitleWriter::add_block(std::uint16_t track, Bytes block) {
    if (track >= tracks_.size() || block.empty() || block.size() % SBVS_ALIGN != 0 ||
        block.size() > SBVS_MAX_BLOCK_SIZE) {
        throw BadInput("an array cannot hold a block of {} bytes in track {}", block.size(), track);
    }
    const auto pieces = placement_->next_block(track, block.size());
    if (!pieces) {
        throw_full();
    }
    tracks_[track].add_block(block, *pieces);
    if (redundancy_ != Redundancy::kNone) {
        guards_[track].add_block(block, *pieces);
        guards_[track].write(placement_->guards(track), *batch_);
    }
    batch_->add(*pieces, std::move(block));
}

Details TitleWriter::finish(const format::Title& title) {
    if (!placement_->close_groups()) {
        throw_full();
    }
    for (std::size_t track = 0; track < guards_.size(); ++track) {
        guards_[track].write(placement_->guards(track), *batch_);
    }
    Details details = describe(title);
    entry_ = {.stamp = stamp_, .duration = title.duration, .added = seconds_now()};
    if (!placement_->finish(entry_, details, array_)) {
        throw_full();
    }
    for (const Extents& copy : entry_.details_copies) {
        batch_->add(copy, encode_details(details));
    }
    batch_->finish();
    return details;
}

void TitleWriter::commit(Catalog& catalog) {
    check_unused(catalog.index(), name_);
    lease_.check_disks(catalog);
    Index index = catalog.index();
    index.titles.emplace(name_, entry_);
    catalog.commit(std::move(index));
}

Details TitleWriter::describe(const format::Title& title) const {
    Details details;
    for (std::size_t number = 0; number < title.tracks.size(); ++number) {
        const sbvs_map_header header{.track = htole16(number),
                                     .stamp = htole64(stamp_),
                                     .span_us = htole64(title.duration.count()),
                                     .cycle_us = htole32(array_.cycle.count())};
        tracks_.at(number).append_to(details.maps, header, title.tracks[number],
                                     placement_->guards(number));
        details.contents.push_back(title.tracks[number].contents);
    }
    return details;
}

void TitleWriter::throw_full() const {
    throw Full(
        "array {} is full: {} does not fit in the {} that is free{}; remove a title with "
        "{}, or use another array",
        quote(array_.name), quote(name_), format_size(free_),
        layout_.subset != 0 ? " for " + format_layout(layout_) : "", operation("title rm"));
}

}  // namespace sbvs::catalog
