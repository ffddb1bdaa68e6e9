// SPDX-License-Identifier: GPL-2.0
// Reads a stored track from the disks, in batches of stripes.
#pragma once

#include <optional>

#include "catalog/read/stripe.hpp"

namespace sbvs::catalog {

struct StripeSelection {
    std::uint32_t first_block = 0;
    std::optional<std::uint16_t> touching;  // only those with a fragment on this disk
    bool with_guards = false;               // read those even where they are not needed
    std::uint32_t end_block = SBVS_MAX_BLOCKS;
};

// Reads enough stripes at a time to keep the disks busy, and hands them over unchecked, with the
// block that comes after them.
void read_stripes(Disks& disks, const sbvs_map& map, const StripeSelection& selection,
                  const std::function<void(std::span<Stripe>, std::uint32_t next)>& on_read);

// Hands over each block in order, with what the map says that it must be. A guarded one is
// reconstructed if it can be, but any may be damaged. Throws if one cannot be read at all.
void read_track(Disks& disks, const sbvs_map& map, const BlockCheck& check,
                const std::function<void(ByteView block, const sbvs_block_id& id)>& on_block,
                const StripeSelection& selection = {});

}  // namespace sbvs::catalog
