// SPDX-License-Identifier: GPL-2.0
#include "catalog/repair/rebuild.hpp"

#include <algorithm>
#include <ranges>

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/read/track_reader.hpp"

namespace sbvs::catalog {
namespace {

Extents on_replacement(Extents extents) {
    std::ranges::for_each(extents, [](Extent& extent) { extent.disk = 0; });
    return extents;
}

class Rebuild {
public:
    Rebuild(const Catalog& catalog, std::uint16_t member, Disks& replacement,
            const RebuildCheckpoint& checkpoint, const RebuildHooks& hooks)
        : catalog_(catalog),
          member_(member),
          replacement_(replacement),
          checkpoint_(checkpoint),
          hooks_(hooks) {}

    std::uint64_t run() {
        const auto& titles = catalog_.index().titles;
        std::uint64_t number = 0;
        for (const auto& [name, title] : titles) {
            total_ += bytes_on_member(title);
            done_ += number++ < checkpoint_.title ? bytes_on_member(title) : 0;
        }
        for (const auto& [name, title] : titles | std::views::drop(checkpoint_.title)) {
            const std::uint64_t lost_before = checkpoint_.lost_blocks;
            rebuild_title(name, title);
            if (checkpoint_.lost_blocks > lost_before) {
                hooks_.incomplete(name);
            }
            done_ += bytes_on_member(title);
            ++checkpoint_.title;
            checkpoint_.track = checkpoint_.block = 0;
        }
        checkpoint_.complete = true;
        save_checkpoint();
        return checkpoint_.lost_blocks;
    }

private:
    std::uint64_t bytes_on_member(const Title& title) const {
        std::uint64_t bytes = 0;
        for (const Extent& extent : title.footprint) {
            bytes += extent.disk == member_ ? extent.size : 0;
        }
        return bytes;
    }

    void save_checkpoint() {
        writes_.finish();
        write_checkpoint(replacement_, checkpoint_);
    }

    // A stale member that replaces itself still has what nothing else can give.
    void look_on_replacement(Stripe& stripe) {
        for (Stripe::Fragment& fragment : stripe.fragments()) {
            if (fragment.place.disk == member_ && !fragment.read && !fragment.known) {
                fragment.bytes.resize(fragment.place.size);
                const Read read{0, fragment.place.offset, fragment.bytes};
                fragment.read = try_read(replacement_, {&read, 1});
            }
        }
        stripe.reconstruct(catalog_.disks(), hooks_.check);
    }

    void rebuild_stripe(Stripe& stripe) {
        stripe.reconstruct(catalog_.disks(), hooks_.check);
        if (stripe.nr_lost() > 0) {
            look_on_replacement(stripe);
        }
        stripe.recompute_guards();
        checkpoint_.lost_blocks += stripe.nr_lost();
        // A piece of a damaged block may itself be good, and be needed when another disk is back.
        for (Stripe::Fragment& fragment : stripe.fragments()) {
            if (fragment.place.disk == member_ && (fragment.known || fragment.read)) {
                writes_.add(on_replacement({fragment.place}), std::move(fragment.bytes));
            }
        }
    }

    void rebuild_title(const std::string& name, const Title& title) {
        Details details;
        try {
            details = read_details(catalog_, name);
        } catch (const Damaged&) {
            ++checkpoint_.lost_blocks;
            return;
        }
        for (const Extents& copy : title.details_copies) {
            if (copy.front().disk == member_) {
                writes_.add(on_replacement(copy), encode_details(details));
            }
        }
        const std::vector<sbvs_map> maps = parse_maps(details.maps, catalog_.index());
        for (; checkpoint_.track < maps.size(); ++checkpoint_.track, checkpoint_.block = 0) {
            read_stripes(
                catalog_.disks(), maps[checkpoint_.track], {checkpoint_.block, member_},
                [&](std::span<Stripe> stripes, std::uint32_t next) {
                    std::ranges::for_each(stripes, [&](auto& one) { rebuild_stripe(one); });
                    checkpoint_.block = next;
                    if (!stripes.empty()) {
                        save_checkpoint();
                    }
                    hooks_.progress(done_ + bytes_on_member(title) * progress_in(maps), total_);
                });
        }
    }

    // From 0 to 1.
    double progress_in(const std::vector<sbvs_map>& maps) const {
        double done = 0;
        double all = 0;
        for (const sbvs_map& map : maps) {
            const double fraction = map.track == checkpoint_.track
                                        ? 1.0 * checkpoint_.block / map.nr_blocks
                                        : (map.track < checkpoint_.track ? 1 : 0);
            done += fraction * map.disk_bytes;
            all += map.disk_bytes;
        }
        return done / all;
    }

    const Catalog& catalog_;
    std::uint16_t member_;
    Disks& replacement_;
    RebuildCheckpoint checkpoint_;
    const RebuildHooks& hooks_;
    WriteBatch writes_{replacement_};
    std::uint64_t done_ = 0;  // of the member's bytes, those of the finished titles
    std::uint64_t total_ = 0;
};

}  // namespace

std::optional<RebuildCheckpoint> find_rebuild(const Catalog& catalog, std::uint16_t member,
                                              Disks& replacement) {
    const std::optional<RebuildCheckpoint> checkpoint = read_checkpoint(replacement, 0);
    const std::optional<Label> label = identity(read_labels(replacement).front());
    const bool goes_on = checkpoint && label && label->member == checkpoint->replacement.uuid &&
                         checkpoint->replaced == catalog.index().members.at(member).uuid &&
                         checkpoint->generation == catalog.generation();
    return goes_on ? checkpoint : std::nullopt;
}

RebuildCheckpoint begin_rebuild(const Catalog& catalog, std::uint16_t member, Disks& replacement,
                                const Calibration& calibration) {
    const Member& old = catalog.index().members.at(member);
    const RebuildCheckpoint checkpoint{.replaced = old.uuid,
                                       .replacement = {random_uuid(), old.size, calibration},
                                       .generation = catalog.generation()};
    catalog.label_new_disk(replacement, checkpoint.replacement.uuid);
    write_checkpoint(replacement, checkpoint);
    return checkpoint;
}

std::uint64_t rebuild(const Catalog& catalog, std::uint16_t member, Disks& replacement,
                      RebuildCheckpoint checkpoint, const RebuildHooks& hooks) {
    return Rebuild(catalog, member, replacement, checkpoint, hooks).run();
}

}  // namespace sbvs::catalog
