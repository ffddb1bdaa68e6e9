// SPDX-License-Identifier: GPL-2.0
// Scrubs a running array.
#include "format/block_reader.hpp"
#include "ops/array.hpp"
#include "ops/array/running_array.hpp"
#include "ops/title/find.hpp"

namespace sbvs::ops {

CheckedArray check_array(const Context& context, const ArrayName& name,
                         const catalog::TitleFilter& wanted) {
    RunningArray array(context, find_array(context, name));
    const auto progress = [&](std::uint64_t done, std::uint64_t total) {
        context.progress("Checking", done, total);
    };
    CheckedArray result{.array = array.live().name,
                        .scrub = catalog::scrub(array, {format::verify_block, progress, wanted})};
    for (const auto& [title, extras] : result.scrub.lost_extras) {
        for (const catalog::Extra extra : extras) {
            context.observer().warning(lost_extra(title, extra));
        }
    }
    for (const std::size_t member : array.live().lost_members()) {
        result.lost_members[member] = array.live().disks[member].state;
    }
    return result;
}

}  // namespace sbvs::ops
