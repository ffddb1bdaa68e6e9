// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/lease.hpp"

#include <algorithm>
#include <utility>

#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// On each disk a load leases as much again as it has written there, so that it renews seldom.
constexpr std::uint64_t kLeastAhead = 64 << 20;
// But it leaves most of the free space to other loads.
constexpr std::uint64_t kFreeBytesPerByteAhead = 4;

}  // namespace

FreeSpace Lease::begin(Catalog& catalog) {
    FreeSpace space(catalog.index());
    renew(catalog, space, {});
    space.ask_before_taking(std::bind_front(&Lease::claim, this));
    return space;
}

void Lease::keep() {
    append(kept_, coalesce(std::exchange(taken_, {})));
}

bool Lease::give_back() {
    return !std::exchange(taken_, {}).empty();
}

void Lease::forget() {
    kept_.clear();
    taken_.clear();
}

Extents Lease::in_use() const {
    Extents all = kept_;
    append(all, taken_);
    return coalesce(std::move(all));
}

void Lease::check_disks(const Catalog& catalog) const {
    for (const Extent& extent : in_use()) {
        if (!catalog.disks().present(extent.disk) ||
            catalog.index().tenure(extent.disk) != tenures_.at(extent.disk)) {
            throw Failed("disk {} of array {} was lost during the load; run the command again",
                         extent.disk, quote(catalog.index().name));
        }
    }
}

bool Lease::claim(FreeSpace& space, const Extents& pieces) {
    if (!covers(pieces)) {
        shared_.with_lock([&](Catalog& catalog) { renew(catalog, space, pieces); });
        if (!covers(pieces)) {
            return false;  // another load has them, which `space` now shows
        }
    }
    append(taken_, pieces);
    return true;
}

bool Lease::covers(const Extents& pieces) const {
    return std::ranges::all_of(pieces, [&](const Extent& piece) {
        const auto after =
            std::ranges::upper_bound(leased_, Extent{piece.disk, piece.offset, UINT64_MAX});
        return after != leased_.begin() && after[-1].disk == piece.disk &&
               after[-1].end() >= piece.end();
    });
}

void Lease::renew(Catalog& catalog, FreeSpace& space, const Extents& pieces) {
    catalog.prepare_to_write();
    taken_ = coalesce(std::move(taken_));
    check_disks(catalog);
    tenures_ = catalog.index().tenures();

    FreeSpace now(catalog.index());
    now.exclude(shared_.leased_by_others());
    const Extents used = in_use();
    now.exclude(used);
    space.adopt_holes(now);

    Extents wanted = used;
    if (now.exclude(pieces) == total_size(pieces)) {
        append(wanted, pieces);
    }
    std::vector<std::uint64_t> written(space.nr_disks());
    for (const Extent& extent : used) {
        written[extent.disk] += extent.size;
    }
    for (std::size_t disk = 0; disk < space.nr_disks(); ++disk) {
        const bool asked = !pieces.empty() && pieces.back().disk == disk;
        const std::uint64_t size = align_down(std::min(std::max(written[disk], kLeastAhead),
                                                       now.free(disk) / kFreeBytesPerByteAhead));
        append(wanted, now.take_from(disk, asked ? pieces.back().end() : space.cursor(disk), size));
        // Space that is this scattered is taken from the largest holes, wherever they are.
        if (asked && pieces.size() > 1 && size > 0) {
            append(wanted, now.take(disk, size, SIZE_MAX).value_or(Extents()));
        }
    }
    leased_ = coalesce(std::move(wanted));
    shared_.lease(leased_);
}

}  // namespace sbvs::catalog
