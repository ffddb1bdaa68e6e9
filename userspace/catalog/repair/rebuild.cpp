// SPDX-License-Identifier: GPL-2.0
#include "catalog/repair/rebuild.hpp"

#include <algorithm>
#include <ranges>

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/read/track_reader.hpp"

namespace sbvs::catalog {
namespace {

Extents on_successor(Extents extents) {
    std::ranges::for_each(extents, [](Extent& extent) { extent.disk = 0; });
    return extents;
}

class Rebuild {
public:
    Rebuild(const Catalog& catalog, std::uint16_t member, Disks& successor, const Succession& note,
            const Rebuilder& hooks)
        : catalog_(catalog), member_(member), successor_(successor), note_(note), hooks_(hooks) {}

    std::uint64_t run() {
        const auto& titles = catalog_.index().titles;
        std::uint64_t number = 0;
        for (const auto& [name, title] : titles) {
            total_ += share_of(title);
            done_ += number++ < note_.title ? share_of(title) : 0;
        }
        for (const auto& [name, title] : titles | std::views::drop(note_.title)) {
            const std::uint64_t lost_before = note_.lost_blocks;
            rebuild_title(name, title);
            if (note_.lost_blocks > lost_before) {
                hooks_.incomplete(name);
            }
            done_ += share_of(title);
            ++note_.title;
            note_.track = note_.block = 0;
        }
        note_.complete = true;
        checkpoint();
        return note_.lost_blocks;
    }

private:
    std::uint64_t share_of(const Title& title) const {
        std::uint64_t bytes = 0;
        for (const Extent& extent : title.footprint) {
            bytes += extent.disk == member_ ? extent.size : 0;
        }
        return bytes;
    }

    void checkpoint() {
        writes_.finish();
        write_succession(successor_, note_);
    }

    // A stale member that replaces itself still has what nothing else can give.
    void look_on_successor(Stripe& stripe) {
        for (Stripe::Part& part : stripe.parts()) {
            if (part.place.disk == member_ && !part.read && !part.known) {
                part.bytes.resize(part.place.size);
                const Read read{0, part.place.offset, part.bytes};
                part.read = try_read(successor_, {&read, 1});
            }
        }
        stripe.mend(catalog_.disks(), hooks_.check);
    }

    void rebuild_stripe(Stripe& stripe) {
        stripe.mend(catalog_.disks(), hooks_.check);
        if (stripe.nr_lost() > 0) {
            look_on_successor(stripe);
        }
        stripe.recompute_guards();
        note_.lost_blocks += stripe.nr_lost();
        // A piece of an unsound block may itself be good, and be needed when another disk is back.
        for (Stripe::Part& part : stripe.parts()) {
            if (part.place.disk == member_ && (part.known || part.read)) {
                writes_.add(on_successor({part.place}), std::move(part.bytes));
            }
        }
    }

    void rebuild_title(const std::string& name, const Title& title) {
        Details details;
        try {
            details = read_details(catalog_, name);
        } catch (const Damaged&) {
            ++note_.lost_blocks;
            return;
        }
        for (const Extents& copy : title.details_copies) {
            if (copy.front().disk == member_) {
                writes_.add(on_successor(copy), encode_details(details));
            }
        }
        const std::vector<sbvs_map> maps = parse_maps(details.maps, catalog_.index());
        for (; note_.track < maps.size(); ++note_.track, note_.block = 0) {
            read_stripes(catalog_.disks(), maps[note_.track], {note_.block, member_},
                         [&](std::span<Stripe> stripes, std::uint32_t next) {
                             std::ranges::for_each(stripes,
                                                   [&](auto& one) { rebuild_stripe(one); });
                             note_.block = next;
                             if (!stripes.empty()) {
                                 checkpoint();
                             }
                             hooks_.progress(done_ + share_of(title) * progress_in(maps), total_);
                         });
        }
    }

    // From 0 to 1.
    double progress_in(const std::vector<sbvs_map>& maps) const {
        double done = 0;
        double all = 0;
        for (const sbvs_map& map : maps) {
            const double part = map.track == note_.track ? 1.0 * note_.block / map.nr_blocks
                                                         : (map.track < note_.track ? 1 : 0);
            done += part * map.disk_bytes;
            all += map.disk_bytes;
        }
        return done / all;
    }

    const Catalog& catalog_;
    std::uint16_t member_;
    Disks& successor_;
    Succession note_;
    const Rebuilder& hooks_;
    WriteBatch writes_{successor_};
    std::uint64_t done_ = 0;  // of the member's bytes, those of the finished titles
    std::uint64_t total_ = 0;
};

}  // namespace

std::optional<Succession> find_rebuild(const Catalog& catalog, std::uint16_t member,
                                       Disks& successor) {
    const std::optional<Succession> note = read_succession(successor, 0);
    const std::optional<Label> label = identity(read_labels(successor).front());
    const bool goes_on = note && label && label->member == note->successor.uuid &&
                         note->predecessor == catalog.index().members.at(member).uuid &&
                         note->generation == catalog.generation();
    return goes_on ? note : std::nullopt;
}

Succession begin_rebuild(const Catalog& catalog, std::uint16_t member, Disks& successor,
                         const Calibration& calibration) {
    const Member& old = catalog.index().members.at(member);
    const Succession note{.predecessor = old.uuid,
                          .successor = {random_uuid(), old.size, calibration},
                          .generation = catalog.generation()};
    catalog.label_newcomer(successor, note.successor.uuid);
    write_succession(successor, note);
    return note;
}

std::uint64_t rebuild(const Catalog& catalog, std::uint16_t member, Disks& successor,
                      Succession note, const Rebuilder& hooks) {
    return Rebuild(catalog, member, successor, note, hooks).run();
}

}  // namespace sbvs::catalog
