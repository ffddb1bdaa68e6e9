// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>

#include "catalog/disks.hpp"
#include "catalog/track_map.hpp"

namespace sbvs::catalog {

// Hands over each block in order, unchecked, with what the map says that it must be.
void read_track(Disks& disks, const sbvs_map& map,
                const std::function<void(ByteView block, const sbvs_block_id& id)>& on_block);

}  // namespace sbvs::catalog
