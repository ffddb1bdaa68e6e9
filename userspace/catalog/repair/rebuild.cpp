// SPDX-License-Identifier: GPL-2.0
#include "catalog/repair/rebuild.hpp"

#include <algorithm>
#include <ranges>
#include <set>
#include <utility>

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/index/history.hpp"
#include "catalog/index/stored.hpp"
#include "catalog/read/track_reader.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

using RebuildClock = std::chrono::steady_clock;
using Turn = decltype(RebuildCheckpoint::title);

// Each commit writes the whole index, so losses are gathered for this long.
constexpr std::chrono::seconds kLossCommitInterval{5};

Turn turn_of(const Title& title) {
    return {title.placed, title.stamp};
}

// Nothing if the disk has no label of this array, or has diverged from it.
std::optional<Candidate> as_candidate(const Index& index, Disks& disk) {
    Candidate candidate = make_candidate("", 0, disk);
    const std::optional<Label>& label = identity(candidate.labels);
    return label && label->array == index.uuid && !has_diverged(index, candidate)
               ? std::optional(candidate)
               : std::nullopt;
}

Extents on_replacement(Extents extents) {
    std::ranges::for_each(extents, [](Extent& extent) { extent.disk = 0; });
    return extents;
}

// Those of a rebuild onto that spare which was given up.
void forget_losses(Catalog& catalog, const Uuid& disk) {
    Index index = catalog.index();
    std::size_t count = 0;
    for (auto& [name, title] : index.titles) {
        count += title.unrebuilt.erase(disk);
    }
    if (count > 0) {
        catalog.commit(std::move(index));
    }
}

class Rebuild {
public:
    Rebuild(SharedCatalog& shared, std::uint16_t member, Disks& replacement,
            RebuildCheckpoint checkpoint, const RebuildHooks& hooks)
        : shared_(shared),
          member_(member),
          replacement_(replacement),
          checkpoint_(std::move(checkpoint)),
          hooks_(hooks) {
        checkpoint_.complete = false;
    }

    std::map<std::string, std::uint64_t> run() {
        for (;;) {
            std::vector<std::string> titles;
            std::map<std::string, std::uint64_t> losses;
            std::vector<const Stored*> extras;
            bool retries = false;
            shared_.with_lock([&](Catalog& catalog) {
                shared_.lease({});
                record_losses(catalog);
                catalog_ = catalog;
                titles = titles_to_do();
                extras = extras_to_do();
                losses = recorded_losses();
                retries = titles.empty() && !losses.empty() && !retried_;
                if (titles.empty() && extras.empty() && !retries && !is_being_loaded()) {
                    finish();
                }
            });
            if (checkpoint_.complete) {
                return losses;
            }
            rebuild_extras(extras);
            if (retries) {
                retry(losses);
            } else if (titles.empty() && extras.empty()) {
                hooks_.await_loads();
            }
            std::ranges::for_each(titles, std::bind_front(&Rebuild::rebuild_title, this));
        }
    }

private:
    const Index& index() const { return catalog_->index(); }
    Disks& disks() const { return catalog_->disks(); }
    const Uuid& uuid() const { return checkpoint_.replacement.uuid; }

    std::vector<std::string> titles_to_do() {
        std::map<Turn, std::string> by_turn;
        done_ = total_ = 0;
        for (const auto& [name, title] : index().titles) {
            const bool done = std::pair(turn_of(title), std::uint32_t{SBVS_MAX_TRACKS}) <=
                              std::pair(checkpoint_.title, checkpoint_.track);
            total_ += bytes_on_member(title);
            done_ += done ? bytes_on_member(title) : 0;
            if (!done && (disks_of(title.extents()) & disk_bit(member_)) != 0) {
                by_turn.emplace(turn_of(title), name);
            }
        }
        std::vector<std::string> names;
        std::ranges::copy(std::views::values(by_turn), std::back_inserter(names));
        return names;
    }

    // Extras change while their title stays in place, so they have no turn in the checkpoint.
    std::vector<const Stored*> extras_to_do() {
        const std::set<Stored> done = std::exchange(extras_seen_, {});
        const auto is_on_member = [&](const Extents& copy) { return copy.front().disk == member_; };
        std::vector<const Stored*> extras;
        for (const auto& [name, title] : index().titles) {
            for (const Stored& stored : std::views::values(title.extras)) {
                if (std::ranges::any_of(stored.copies, is_on_member) &&
                    !done.contains(*extras_seen_.insert(stored).first)) {
                    extras.push_back(&stored);
                }
            }
        }
        return extras;
    }

    void rebuild_copy(const Stored& stored, const Bytes& bytes) {
        for (const Extents& copy : stored.copies) {
            if (copy.front().disk == member_) {
                writes_.add(on_replacement(copy), bytes);
            }
        }
    }

    // The last pass's writes go first, as their space may have been used again since.
    void rebuild_extras(const std::vector<const Stored*>& extras) {
        writes_.finish();
        read_stored(disks(), extras, [&](std::size_t number, const std::optional<Bytes>& bytes) {
            if (bytes) {
                rebuild_copy(*extras[number], *bytes);
            }
        });
    }

    // Such a load would fail if the disk were replaced under it.
    bool is_being_loaded() const {
        return disks().present(member_) &&
               (disks_of(shared_.leased_by_others()) & disk_bit(member_)) != 0;
    }

    // A disk that was away when a title had its turn may be back.
    void retry(const std::map<std::string, std::uint64_t>& losses) {
        const RebuildCheckpoint reached = checkpoint_;
        retried_ = retrying_ = true;
        for (const std::string& name : std::views::keys(losses)) {
            checkpoint_.title = {};
            done_ -= std::min(done_, bytes_on_member(index().titles.at(name)));
            rebuild_title(name);
        }
        retrying_ = false;
        checkpoint_ = reached;
        writes_.finish();
        write_checkpoint(replacement_, checkpoint_);
    }

    void finish() {
        writes_.finish();
        catalog_->relabel(replacement_, uuid());
        checkpoint_.generation = catalog_->generation();
        checkpoint_.complete = true;
        write_checkpoint(replacement_, checkpoint_);
        hooks_.install();
    }

    std::map<std::string, std::uint64_t> recorded_losses() const {
        std::map<std::string, std::uint64_t> losses;
        for (const auto& [name, title] : index().titles) {
            if (title.unrebuilt.contains(uuid())) {
                losses[name] = title.unrebuilt.at(uuid());
            }
        }
        return losses;
    }

    // A title that was removed or moved while it was read only seemed to have lost blocks.
    void record_losses(Catalog& catalog) {
        if (catalog.index().members.at(member_).uuid != checkpoint_.replaced) {
            throw Conflict("disk {} of array {} has been replaced by another command", member_,
                           quote(catalog.index().name));
        }
        losses_due_ = RebuildClock::now() + kLossCommitInterval;
        if (unrecorded_.empty()) {
            return;
        }
        Index changed = catalog.index();
        for (auto& [name, title] : changed.titles) {
            if (const auto lost = unrecorded_.extract(turn_of(title))) {
                title.unrebuilt[uuid()] = lost.mapped();
                std::erase_if(title.unrebuilt, [](auto& entry) { return entry.second == 0; });
            }
        }
        unrecorded_.clear();
        if (changed != catalog.index()) {
            catalog.commit(std::move(changed));
        }
    }

    std::uint64_t bytes_on_member(const Title& title) const {
        std::uint64_t bytes = 0;
        for (const Extent& extent : title.footprint) {
            bytes += extent.disk == member_ ? extent.size : 0;
        }
        return bytes;
    }

    // It never passes a loss that the catalog does not have yet.
    void save_checkpoint() {
        if (retrying_) {
            return;
        }
        if (!unrecorded_.empty()) {
            if (RebuildClock::now() < losses_due_) {
                return;
            }
            shared_.with_lock([&](Catalog& catalog) { record_losses(catalog); });
        }
        writes_.finish();
        write_checkpoint(replacement_, checkpoint_);
    }

    // A disk that has been this member may still have what nothing else can give.
    void look_on_replacement(Stripe& stripe) {
        for (Stripe::Fragment& fragment : stripe.fragments()) {
            if (fragment.place.disk == member_ && !fragment.read && !fragment.known) {
                fragment.bytes.resize(fragment.place.size);
                const Read read{0, fragment.place.offset, fragment.bytes};
                fragment.read = try_read(replacement_, {&read, 1});
            }
        }
        stripe.reconstruct(disks(), hooks_.check);
    }

    void rebuild_stripe(Stripe& stripe) {
        stripe.reconstruct(disks(), hooks_.check);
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

    void rebuild_title(const std::string& name) {
        const Title& title = index().titles.at(name);
        if (checkpoint_.title != turn_of(title)) {
            checkpoint_.title = turn_of(title);
            checkpoint_.lost_blocks = checkpoint_.track = checkpoint_.block = 0;
        }
        std::optional<Details> details;
        try {
            details = read_details(*catalog_, name);
        } catch (const Damaged&) {
            ++checkpoint_.lost_blocks;
        }
        if (details) {
            rebuild_tracks(title, *details);
        }
        if (checkpoint_.lost_blocks > 0 || title.unrebuilt.contains(uuid())) {
            unrecorded_[turn_of(title)] = checkpoint_.lost_blocks;
        }
        checkpoint_.track = SBVS_MAX_TRACKS;
        done_ += bytes_on_member(title);
    }

    void rebuild_tracks(const Title& title, const Details& details) {
        rebuild_copy(title.details, encode_details(details));
        const std::vector<sbvs_map> maps = parse_maps(details.maps, index());
        for (; checkpoint_.track < maps.size(); ++checkpoint_.track, checkpoint_.block = 0) {
            read_stripes(
                disks(), maps[checkpoint_.track], {checkpoint_.block, member_},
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

    SharedCatalog& shared_;
    std::uint16_t member_;
    Disks& replacement_;
    RebuildCheckpoint checkpoint_;
    const RebuildHooks& hooks_;
    std::optional<Catalog> catalog_;  // as it was when this pass over its titles began
    WriteBatch writes_{replacement_};
    std::map<Turn, std::uint64_t> unrecorded_;  // the lost blocks of finished titles
    std::set<Stored> extras_seen_;              // on the member, in this pass
    RebuildClock::time_point losses_due_;
    std::uint64_t done_ = 0;  // of the member's bytes, those of the finished titles
    std::uint64_t total_ = 0;
    bool retried_ = false;
    bool retrying_ = false;
};

}  // namespace

std::optional<RebuildCheckpoint> find_rebuild(const Catalog& catalog, std::uint16_t member,
                                              Disks& replacement) {
    const std::optional<RebuildCheckpoint> checkpoint = read_checkpoint(replacement, 0);
    const std::optional<Candidate> disk = as_candidate(catalog.index(), replacement);
    const bool goes_on = checkpoint && disk && disk->member() == checkpoint->replacement.uuid &&
                         checkpoint->replaced == catalog.index().members.at(member).uuid;
    return goes_on ? checkpoint : std::nullopt;
}

RebuildCheckpoint begin_rebuild(Catalog& catalog, std::uint16_t member, Disks& replacement,
                                const Calibration& calibration) {
    catalog.prepare_to_write();
    const Index& index = catalog.index();
    const Member& old = index.members.at(member);
    RebuildCheckpoint checkpoint{.replaced = old.uuid,
                                 .replacement = {random_uuid(), old.size, calibration},
                                 .generation = catalog.generation()};
    Uuid& uuid = checkpoint.replacement.uuid;
    if (const std::optional<Candidate> disk = as_candidate(index, replacement)) {
        if (const auto own = disk->own_index(); own && own->number_of(disk->member()) == member) {
            checkpoint.title = {generation_held(index, *disk) + 1, 0};
        } else if (std::ranges::count(index.spares, disk->member(), &Spare::uuid) > 0) {
            uuid = disk->member();  // it stays a spare until it is complete
        }
        catalog.relabel(replacement, uuid);
    } else {
        catalog.label_new_disk(replacement, uuid);
    }
    forget_losses(catalog, uuid);
    write_checkpoint(replacement, checkpoint);
    return checkpoint;
}

std::map<std::string, std::uint64_t> rebuild(SharedCatalog& shared, std::uint16_t member,
                                             Disks& replacement,
                                             const RebuildCheckpoint& checkpoint,
                                             const RebuildHooks& hooks) {
    return Rebuild(shared, member, replacement, checkpoint, hooks).run();
}

}  // namespace sbvs::catalog
