// SPDX-License-Identifier: GPL-2.0
// Scrubs a running array.
#include "format/block_reader.hpp"
#include "ops/array.hpp"
#include "ops/array/running_array.hpp"

namespace sbvs::ops {

CheckedArray check_array(const Context& context, const ArrayName& name) {
    RunningArray array(context, find_array(context, name));
    catalog::Catalog catalog = array.lock_catalog();
    const auto progress = [&](std::uint64_t done, std::uint64_t total) {
        context.progress("Checking", done, total);
    };
    CheckedArray result{.array = catalog.index().name,
                        .nr_titles = catalog.index().titles.size(),
                        .scrub = catalog::scrub(catalog, format::verify_block, progress)};
    for (std::size_t disk = 0; disk < array.live().disks.size(); ++disk) {
        if (array.live().disks[disk].lost()) {
            result.lost_members.push_back(disk);
        }
    }
    return result;
}

}  // namespace sbvs::ops
