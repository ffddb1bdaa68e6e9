// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/reorganize.hpp"

#include <algorithm>

#include "catalog/index/stored.hpp"
#include "catalog/read/track_reader.hpp"
#include "catalog/write/guard_writer.hpp"
#include "catalog/write/placement.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// Each commit writes the whole index. So a commit is shared by as many moves as copy this much for
// every title in the array, which keeps the whole work in proportion to the number of titles.
constexpr std::uint64_t kBatchBytesPerTitle = 64 << 10;

// Where a title is to go.
struct Move {
    std::string name;
    Title entry;
    Details details;
};

// Takes the new place out of `space`.
std::optional<Move> plan(const Catalog& catalog, const std::string& name, FreeSpace& space,
                         std::uint16_t start_disk) {
    const Details old = read_details(catalog, name);
    Move move{name, catalog.index().titles.at(name), {.contents = old.contents}};
    space.rewind();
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
    for (auto& [extra, stored] : move.entry.extras) {
        stored.copies = placement.copies(align_up(stored.size));
        if (stored.copies.empty()) {
            return std::nullopt;
        }
    }
    space = placement.space_left();
    return move;
}

void copy_title(const Catalog& catalog, const Move& move, WriteBatch& batch,
                const ReorganizeHooks& hooks) {
    const Details old = read_details(catalog, move.name);
    const std::vector<sbvs_map> to = parse_maps(move.details.maps, catalog.index());
    std::uint64_t total = 0;
    for (const sbvs_map& map : to) {
        total += map.disk_bytes;
    }
    std::uint64_t done = 0;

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
                       hooks.progress(move.name, done += block.size(), total);
                   });
    }
    write_stored(batch, move.entry.details, encode_details(move.details));
    // One that is lost stays lost, and does not keep the title from moving.
    for (const auto& [extra, stored] : catalog.index().titles.at(move.name).extras) {
        write_stored(batch, move.entry.extras.at(extra),
                     read_stored(catalog.disks(), stored).value_or(Bytes()));
    }
}

void carry_out(Catalog& catalog, std::span<const Move> moves, const ReorganizeHooks& hooks) {
    if (moves.empty()) {
        return;
    }
    WriteBatch batch(catalog.disks());
    Index index = catalog.index();
    for (const Move& move : moves) {
        copy_title(catalog, move, batch, hooks);
        Title& entry = index.titles.at(move.name) = move.entry;
        entry.placed = 0;
    }
    batch.finish();
    catalog.commit(std::move(index));
    for (const Move& move : moves) {
        hooks.moved(move.name, move.details.maps);
    }
}

// On each disk, everything up to where the last of some titles ends.
class Reach {
public:
    explicit Reach(std::size_t nr_disks) : ends_(nr_disks) {}

    void extend(const Title& title) {
        for (const Extent& extent : title.extents()) {
            ends_[extent.disk] = std::max(ends_[extent.disk], extent.end());
        }
    }

    Extents extents() const {
        Extents all;
        for (const std::uint64_t end : ends_) {
            all.push_back({static_cast<std::uint16_t>(all.size()), 0, end});
        }
        return all;
    }

private:
    std::vector<std::uint64_t> ends_;
};

// `sorted` is coalesced.
bool overlap(const Extents& sorted, const Extents& others) {
    return std::ranges::any_of(others, [&](const Extent& other) {
        const auto after = std::ranges::lower_bound(sorted, Extent{other.disk, other.end()});
        return after != sorted.begin() && after[-1].disk == other.disk &&
               after[-1].end() > other.offset;
    });
}

[[noreturn]] void throw_full(const Index& index, const std::string& name) {
    throw Full(
        "array {} has too little free space to move {}; remove a title or add a disk, and "
        "run the command again",
        quote(index.name), quote(name));
}

class Packer {
public:
    Packer(Catalog& catalog, const ReorganizeHooks& hooks)
        : catalog_(catalog),
          hooks_(hooks),
          unpacked_(Index{.area_size = index().area_size, .members = index().members}),
          packed_(index().members.size()),
          starts_(index().members.size()) {}

    void add(const std::string& name) {
        const Title& title = index().titles.at(name);
        std::optional<Move> move =
            plan(catalog_, name, unpacked_, least_used_start(starts_, title.layout));
        if (!move) {
            throw_full(index(), name);
        }
        ++starts_[move->entry.start_disk];
        if (move->entry == title) {
            packed_.extend(title);
            return;
        }
        batch_bytes_ += total_size(title.footprint);
        batch_.push_back(*std::move(move));
        if (batch_bytes_ >= kBatchBytesPerTitle * index().titles.size()) {
            finish();
        }
    }

    void finish() {
        for (std::span<const Move> rest = batch_; !rest.empty();) {
            std::size_t count = rest.size();
            while (!clear_the_way(rest.first(count))) {
                count /= 2;
            }
            carry_out(catalog_, rest.first(count), hooks_);
            std::ranges::for_each(rest.first(count),
                                  [&](const Move& move) { packed_.extend(move.entry); });
            rest = rest.subspan(count);
        }
        batch_.clear();
        batch_bytes_ = 0;
    }

private:
    const Index& index() const { return catalog_.index(); }

    // Moves aside the titles that lie where `moves` are to go: beyond all the titles if there is
    // room, so that they are not in the way of the next ones too. False if fewer might fit.
    bool clear_the_way(std::span<const Move> moves) {
        Extents wanted;
        Reach packed = packed_;
        for (const Move& move : moves) {
            append(wanted, move.entry.extents());
            packed.extend(move.entry);
        }
        wanted = coalesce(std::move(wanted));
        Reach all = packed;
        std::vector<std::string> in_the_way;
        for (const auto& [name, title] : index().titles) {
            all.extend(title);
            if (overlap(wanted, title.extents())) {
                in_the_way.push_back(name);
            }
        }
        // Each commit frees space, which the titles that found none may then use.
        for (std::span<const std::string> rest = in_the_way; !rest.empty();) {
            std::vector<Move> aside = plan_aside(rest, all);
            aside = aside.empty() ? plan_aside(rest, packed) : std::move(aside);
            if (aside.empty() && moves.size() > 1) {
                return false;
            }
            if (aside.empty()) {
                throw_full(index(), rest.front());
            }
            carry_out(catalog_, aside, hooks_);
            rest = rest.subspan(aside.size());
        }
        return true;
    }

    // For as many of the first of them as fit.
    std::vector<Move> plan_aside(std::span<const std::string> names, const Reach& beyond) const {
        FreeSpace space(index());
        space.exclude(beyond.extents());
        std::vector<Move> moves;
        for (const std::string& name : names) {
            auto move = plan(catalog_, name, space, index().titles.at(name).start_disk);
            if (!move) {
                break;
            }
            moves.push_back(*std::move(move));
        }
        return moves;
    }

    Catalog& catalog_;
    const ReorganizeHooks& hooks_;
    FreeSpace unpacked_;  // what would be free if there were only the titles added so far
    Reach packed_;        // of those that are in their places
    std::vector<std::size_t> starts_;
    std::vector<Move> batch_;
    std::uint64_t batch_bytes_ = 0;
};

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
    Packer packer(catalog, hooks);
    std::ranges::for_each(order, [&](const std::string& name) { packer.add(name); });
    packer.finish();
}

}  // namespace sbvs::catalog
