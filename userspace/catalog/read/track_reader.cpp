// SPDX-License-Identifier: GPL-2.0
#include "catalog/read/track_reader.hpp"

#include <algorithm>

namespace sbvs::catalog {
namespace {

constexpr std::uint64_t kBatchBytesPerDisk = 1 << 20;

std::vector<Stripe::Fragment*> fragments_to_read(const Disks& disks, std::span<Stripe> stripes,
                                                 bool with_guards) {
    const auto is_present = [&](const Stripe::Fragment& fragment) {
        return disks.present(fragment.place.disk);
    };
    std::vector<Stripe::Fragment*> fragments;
    for (Stripe& stripe : stripes) {
        const bool all = with_guards || !std::ranges::all_of(stripe.pieces(), is_present);
        for (Stripe::Fragment& fragment : all ? stripe.fragments() : stripe.pieces()) {
            if (is_present(fragment)) {
                fragments.push_back(&fragment);
            }
        }
    }
    return fragments;
}

// The disks' own error says best what is wrong.
void read_or_throw(Disks& disks, Stripe::Fragment& fragment) {
    fragment.bytes.resize(fragment.place.size);
    const Read read{fragment.place.disk, fragment.place.offset, fragment.bytes};
    disks.read({&read, 1});
}

}  // namespace

void read_stripes(Disks& disks, const sbvs_map& map, const StripeSelection& selection,
                  const std::function<void(std::span<Stripe>, std::uint32_t next)>& on_read) {
    std::uint32_t next = selection.first_block;
    while (next < map.nr_blocks && sbvs_group_joins(&map, next)) {
        --next;
    }
    const std::uint32_t end = std::min(selection.end_block, map.nr_blocks);
    while (next < end) {
        std::vector<Stripe> batch;
        for (std::uint64_t size = 0; size < kBatchBytesPerDisk * disks.count() && next < end;) {
            Stripe stripe(map, next);
            next += stripe.blocks().size();
            if (!selection.touching || stripe.touches(*selection.touching)) {
                size += stripe.size();
                batch.push_back(std::move(stripe));
            }
        }
        read_fragments(disks, fragments_to_read(disks, batch, selection.with_guards));
        on_read(batch, next);
    }
}

void read_track(Disks& disks, const sbvs_map& map, const BlockCheck& check,
                const std::function<void(ByteView block, const sbvs_block_id& id)>& on_block,
                const StripeSelection& selection) {
    read_stripes(disks, map, selection, [&](std::span<Stripe> stripes, std::uint32_t) {
        for (Stripe& stripe : stripes) {
            if (map.nr_guards > 0) {
                stripe.reconstruct(disks, check);
            }
            for (const Stripe::Block& block : stripe.blocks()) {
                for (auto& fragment :
                     stripe.fragments().subspan(block.first_fragment, block.nr_fragments)) {
                    if (!fragment.read && !fragment.known) {
                        read_or_throw(disks, fragment);
                    }
                }
                on_block(stripe.bytes_of(block), block.id);
            }
        }
    });
}

}  // namespace sbvs::catalog
