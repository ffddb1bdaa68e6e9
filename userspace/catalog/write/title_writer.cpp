// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/title_writer.hpp"

#include <bit>

#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::catalog {
namespace {

// Returns the index to place the title in. Nothing is written until the name has passed.
const Index& make_ready(Catalog& catalog, const std::string& name) {
    check_title_name(name);
    if (catalog.index().titles.contains(name)) {
        throw Conflict(
            "array {} already has a title {}; choose another with {}, or remove it with {}",
            quote(catalog.index().name), quote(name), option("name"), operation("title rm"));
    }
    catalog.prepare_to_write();
    return catalog.index();
}

void check_subset(Layout layout, const Index& index) {
    if (const std::size_t needed = std::bit_width(layout.subset); needed > index.members.size()) {
        throw BadInput(
            "array {} has no disk {}; its disks are numbered from 0 to {}, in the order of {}",
            quote(index.name), needed - 1, index.members.size() - 1, operation("array status"));
    }
}

}  // namespace

TitleWriter::TitleWriter(Catalog& catalog, std::string name, Layout layout, Redundancy redundancy)
    : catalog_(catalog),
      name_(std::move(name)),
      layout_(layout),
      redundancy_(redundancy),
      placement_(make_ready(catalog, name_), layout, redundancy),
      batch_(catalog.disks()) {
    check_subset(layout, catalog.index());
    check_redundancy(redundancy, layout, catalog.index().nr_working(layout));
}

void TitleWriter::add_block(std::uint16_t track, Bytes block) {
    if (track >= tracks_.size() || block.empty() || block.size() % SBVS_ALIGN != 0 ||
        block.size() > SBVS_MAX_BLOCK_SIZE) {
        throw BadInput("an array cannot hold a block of {} bytes in track {}", block.size(), track);
    }
    const auto pieces = placement_.next_block(track, block.size());
    if (!pieces) {
        throw_full();
    }
    tracks_[track].add_block(block, *pieces);
    if (redundancy_ != Redundancy::kNone) {
        guards_[track].add_block(block, *pieces);
        guards_[track].write(placement_.guards(track), batch_);
    }
    batch_.add(*pieces, std::move(block));
}

Details TitleWriter::commit(const format::Title& title) {
    if (!placement_.close_groups()) {
        throw_full();
    }
    for (std::size_t track = 0; track < guards_.size(); ++track) {
        guards_[track].write(placement_.guards(track), batch_);
    }
    Details details = describe(title);
    Index index = catalog_.index();
    Title entry{
        .stamp = stamp_,
        .duration = title.duration,
        .added = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now())};
    if (!placement_.finish(entry, details, index)) {
        throw_full();
    }
    for (const Extents& copy : entry.details_copies) {
        batch_.add(copy, encode_details(details));
    }
    batch_.finish();

    index.titles.emplace(name_, std::move(entry));
    catalog_.commit(std::move(index));
    return details;
}

Details TitleWriter::describe(const format::Title& title) const {
    Details details;
    for (std::size_t number = 0; number < title.tracks.size(); ++number) {
        const sbvs_map_header header{.track = htole16(number),
                                     .stamp = htole64(stamp_),
                                     .span_us = htole64(title.duration.count()),
                                     .cycle_us = htole32(catalog_.index().cycle.count())};
        tracks_.at(number).append_to(details.maps, header, title.tracks[number],
                                     placement_.guards(number));
        details.contents.push_back(title.tracks[number].contents);
    }
    return details;
}

void TitleWriter::throw_full() const {
    const FreeSpace space(catalog_.index());
    std::uint64_t free = 0;
    for (std::size_t disk = 0; disk < space.nr_disks(); ++disk) {
        free += layout_.allows(disk) ? space.free(disk) : 0;
    }
    throw Full(
        "array {} is full: {} does not fit in the {} that is free{}; remove a title with "
        "{}, or use another array",
        quote(catalog_.index().name), quote(name_), format_size(free),
        layout_.subset != 0 ? " for " + format_layout(layout_) : "", operation("title rm"));
}

}  // namespace sbvs::catalog
