// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/title_writer.hpp"

#include "catalog/index/stored.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::catalog {

TitleWriter::TitleWriter(Disks& disks, const Index& array, std::string name, Placement placement)
    : array_(array), name_(std::move(name)), placement_(std::move(placement)), batch_(disks) {
    const FreeSpace& space = placement_.space_left();
    for (std::size_t disk = 0; disk < space.nr_disks(); ++disk) {
        free_ += placement_.layout().allows(disk) ? space.free(disk) : 0;
    }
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
    if (placement_.redundancy() != Redundancy::kNone) {
        guards_[track].add_block(block, *pieces);
        guards_[track].write(placement_.guards(track), batch_);
    }
    batch_.add(*pieces, std::move(block));
}

std::pair<Title, Details> TitleWriter::finish(const format::Title& title) {
    if (!placement_.close_groups()) {
        throw_full();
    }
    for (std::size_t track = 0; track < guards_.size(); ++track) {
        guards_[track].write(placement_.guards(track), batch_);
    }
    Details details = describe(title);
    Title entry{.stamp = stamp_, .duration = title.duration, .added = seconds_now()};
    if (!placement_.finish(entry, details, array_)) {
        throw_full();
    }
    write_stored(batch_, entry.details, encode_details(details));
    return {std::move(entry), std::move(details)};
}

void TitleWriter::set_extra(Title& entry, Extra extra, const Bytes& bytes) {
    if (bytes.empty()) {
        entry.extras.erase(extra);
        return;
    }
    const Stored& stored = entry.extras[extra] = placement_.store(bytes);
    if (stored.copies.empty()) {
        throw_full();
    }
    write_stored(batch_, stored, bytes);
}

const FreeSpace& TitleWriter::close() {
    batch_.finish();
    return placement_.space_left();
}

Details TitleWriter::describe(const format::Title& title) const {
    Details details;
    for (std::size_t number = 0; number < title.tracks.size(); ++number) {
        const sbvs_map_header header{.track = htole16(number),
                                     .stamp = htole64(stamp_),
                                     .span_us = htole64(title.duration.count()),
                                     .cycle_us = htole32(array_.cycle.count())};
        tracks_.at(number).append_to(details.maps, header, title.tracks[number],
                                     placement_.guards(number));
        details.contents.push_back(title.tracks[number].contents);
    }
    return details;
}

void TitleWriter::throw_full() const {
    const Layout layout = placement_.layout();
    throw Full(
        "array {} is full: {} does not fit in the {} that is free{}; remove a title with "
        "{}, or use another array",
        quote(array_.name), quote(name_), format_size(free_),
        layout.subset != 0 ? " for " + format_layout(layout) : "", operation("title rm"));
}

}  // namespace sbvs::catalog
