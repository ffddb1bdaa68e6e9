// SPDX-License-Identifier: GPL-2.0
#include "catalog/title_writer.hpp"

#include "util/crc32c.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::catalog {
namespace {

// Enough blocks to keep all the disks busy at once.
constexpr std::uint64_t kBatchSize = 16 << 20;

}  // namespace

TitleWriter::TitleWriter(Catalog& catalog, std::string name)
    : catalog_(catalog), name_(std::move(name)), placement_(catalog.index()) {
    check_title_name(name_);
    if (catalog.index().titles.contains(name_)) {
        throw Error(
            "array {} already has a title {}; choose another with --name, or remove it "
            "with 'vsctl title rm'",
            quote(catalog.index().name), quote(name_));
    }
    catalog.settle();
}

void TitleWriter::add_block(std::uint16_t track, Bytes block) {
    if (track >= tracks_.size() || block.empty() || block.size() % SBVS_ALIGN != 0 ||
        block.size() > SBVS_MAX_BLOCK_SIZE) {
        throw Error("an array cannot hold a block of {} bytes in track {}", block.size(), track);
    }
    const auto pieces = placement_.next_block(track, block.size());
    if (!pieces) {
        throw_full();
    }
    tracks_[track].add_block(block, *pieces);
    pending_size_ += block.size();
    scatter(pending_writes_, *pieces, pending_blocks_.emplace_back(std::move(block)));
    if (pending_size_ >= kBatchSize) {
        write_pending();
    }
}

Details TitleWriter::commit(const ingest::Title& title) {
    Details details = describe(title);
    Bytes stored = encode_details(details);
    Index index = catalog_.index();
    Title entry{.stamp = stamp_,
                .duration = title.duration,
                .added = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()),
                .start_disk = placement_.start_disk(),
                .footprint = footprint(parse_maps(details.maps, index)),
                .details_size = static_cast<std::uint32_t>(stored.size()),
                .details_crc = crc32c(stored),
                .details_copies = placement_.details(align_up(stored.size()))};
    if (entry.details_copies.empty()) {
        throw_full();
    }
    stored.resize(align_up(stored.size()));
    for (const Extents& copy : entry.details_copies) {
        scatter(pending_writes_, copy, stored);
    }
    write_pending();

    index.titles.emplace(name_, std::move(entry));
    catalog_.commit(std::move(index));
    return details;
}

Details TitleWriter::describe(const ingest::Title& title) const {
    Details details;
    for (std::size_t number = 0; number < title.tracks.size(); ++number) {
        const sbvs_map_header header{.track = htole16(number),
                                     .stamp = htole64(stamp_),
                                     .span_us = htole64(title.duration.count()),
                                     .cycle_us = htole32(catalog_.index().cycle.count())};
        tracks_.at(number).append_to(details.maps, header, title.tracks[number]);
        details.contents.push_back(title.tracks[number].contents);
    }
    return details;
}

void TitleWriter::write_pending() {
    catalog_.disks().write(pending_writes_);
    pending_writes_.clear();
    pending_blocks_.clear();
    pending_size_ = 0;
}

void TitleWriter::throw_full() const {
    throw Full(
        "array {} is full: {} does not fit in the {} that is free; remove a title with "
        "'vsctl title rm', or use another array",
        quote(catalog_.index().name), quote(name_),
        format_size(FreeSpace(catalog_.index()).total_free()));
}

}  // namespace sbvs::catalog
