// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/reorganize.hpp"

#include <algorithm>

#include "catalog/read/track_reader.hpp"
#include "catalog/write/guard_writer.hpp"
#include "catalog/write/placement.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// Where a title is to go.
struct Move {
    Title entry;
    Details details;
};

std::optional<Move> plan(const Catalog& catalog, const std::string& name, const FreeSpace& space,
                         std::uint16_t start_disk) {
    const Details old = read_details(catalog, name);
    Move move{catalog.index().titles.at(name), {.contents = old.contents}};
    Placement placement(space, move.entry.layout, start_disk, move.entry.redundancy);
    for (const auto& [track, unit] : move.entry.units) {
        placement.set_unit(track, unit);
    }

    for (const sbvs_map& map : parse_maps(old.maps, catalog.index())) {
        std::vector<Extents> places;
        for (std::uint32_t block = 0; block < map.nr_blocks; ++block) {
            auto place = placement.next_block(map.track, le32toh(map.blocks[block].size));
            if (!place) {
                return std::nullopt;
            }
            places.push_back(*std::move(place));
        }
        if (!placement.close_groups()) {
            return std::nullopt;
        }
        append_moved(move.details.maps, map, places, placement.guards(map.track));
    }
    if (!placement.finish(move.entry, move.details, catalog.index())) {
        return std::nullopt;
    }
    return move;
}

void carry_out(Catalog& catalog, const std::string& name, Move move, const ReorganizeHooks& hooks) {
    const Details old = read_details(catalog, name);
    const std::vector<sbvs_map> to = parse_maps(move.details.maps, catalog.index());
    std::uint64_t total = 0;
    for (const sbvs_map& map : to) {
        total += map.disk_bytes;
    }
    std::uint64_t done = 0;

    WriteBatch batch(catalog.disks());
    for (const sbvs_map& from : parse_maps(old.maps, catalog.index())) {
        const sbvs_map& map = to[from.track];
        Guards guards;
        for (const sbvs_map_guard& guard : std::span(map.guards, map.nr_guards)) {
            guards.push_back(to_guard(map, guard));
        }
        GuardWriter guard_writer;
        read_track(catalog.disks(), from, hooks.check,
                   [&](ByteView block, const sbvs_block_id& id) {
                       const Extents pieces = block_extents(map, id.index);
                       batch.add(pieces, {block.begin(), block.end()});
                       if (!guards.empty()) {
                           guard_writer.add_block(block, pieces);
                           guard_writer.write(guards, batch);
                       }
                       hooks.progress(name, done += block.size(), total);
                   });
    }
    for (const Extents& copy : move.entry.details_copies) {
        batch.add(copy, encode_details(move.details));
    }
    batch.finish();

    Index index = catalog.index();
    index.titles.at(name) = std::move(move.entry);
    catalog.commit(std::move(index));
    hooks.moved(name, move.details.maps);
}

// On each disk, where the last of `titles` ends.
std::vector<std::uint64_t> ends_of(const Index& index) {
    std::vector<std::uint64_t> ends(index.members.size());
    for (const auto& [name, title] : index.titles) {
        for (const Extent& extent : title.extents()) {
            ends[extent.disk] = std::max(ends[extent.disk], extent.end());
        }
    }
    return ends;
}

bool overlap(const Extents& these, const Extents& those) {
    Extents all = these;
    all.insert(all.end(), those.begin(), those.end());
    std::ranges::sort(all);
    return std::ranges::adjacent_find(all, [](const Extent& a, const Extent& b) {
               return a.disk == b.disk && a.end() > b.offset;
           }) != all.end();
}

[[noreturn]] void throw_full(const Index& index, const std::string& name) {
    throw Full(
        "array {} has too little free space to move {}; remove a title or add a disk, and "
        "run the command again",
        quote(index.name), quote(name));
}

// Beyond all the titles if there is room, so that it is not in the way of the next one too.
void push_aside(Catalog& catalog, const std::string& name, const Index& packed,
                const ReorganizeHooks& hooks) {
    for (const Index* beyond : {&catalog.index(), &packed}) {
        FreeSpace space(catalog.index());
        space.forget_before(ends_of(packed));
        space.forget_before(ends_of(*beyond));
        if (auto move = plan(catalog, name, space, catalog.index().titles.at(name).start_disk)) {
            carry_out(catalog, name, *std::move(move), hooks);
            return;
        }
    }
    throw_full(catalog.index(), name);
}

}  // namespace

void reorganize(Catalog& catalog, const std::vector<std::string>& order,
                const ReorganizeHooks& hooks) {
    for (std::size_t disk = 0; disk < catalog.disks().count(); ++disk) {
        if (!catalog.disks().present(disk)) {
            throw Conflict("array {} lacks disk {}; mend that first, with {}",
                           quote(catalog.index().name), disk, operation("array replace"));
        }
    }
    catalog.prepare_to_write();
    Index packed = catalog.index();
    packed.titles.clear();

    for (const std::string& name : order) {
        const Layout layout = catalog.index().titles.at(name).layout;
        std::optional<Move> move =
            plan(catalog, name, FreeSpace(packed), least_used_start(packed, layout));
        if (!move) {
            throw_full(packed, name);
        }
        packed.titles.emplace(name, move->entry);
        if (move->entry == catalog.index().titles.at(name)) {
            continue;
        }
        for (const std::string& other : order) {
            if (overlap(move->entry.extents(), catalog.index().titles.at(other).extents())) {
                push_aside(catalog, other, packed, hooks);
            }
        }
        carry_out(catalog, name, *std::move(move), hooks);
    }
}

}  // namespace sbvs::catalog
