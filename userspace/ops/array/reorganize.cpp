// SPDX-License-Identifier: GPL-2.0
// Moves a running array's titles, so that the most played lie in the fastest zone.
#include "catalog/write/reorganize.hpp"

#include <algorithm>
#include <set>

#include "format/block_reader.hpp"
#include "ops/array.hpp"
#include "ops/array/running_array.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

// Titles that were played equally often keep their order, which saves moving them.
std::vector<std::string> most_played_first(kernel::Control& control, const catalog::Index& index) {
    std::map<std::string, std::uint64_t> plays;
    for (const kernel::Title& title : control.titles()) {
        if (title.array == index.uuid) {
            plays[title.name] = title.plays;
        }
    }
    std::vector<std::string> order;
    order.reserve(index.titles.size());
    for (const auto& [name, title] : index.titles) {
        order.push_back(name);
    }
    std::ranges::stable_sort(order, {}, [&](const std::string& name) {
        const catalog::Extents extents = index.titles.at(name).extents();
        return std::pair(~plays[name],
                         std::ranges::min(extents, {}, &catalog::Extent::offset).offset);
    });
    return order;
}

}  // namespace

ReorganizedArray reorganize_array(const Context& context, const ArrayName& name) {
    RunningArray array(context, find_array(context, name));
    catalog::Catalog catalog = array.lock_catalog();

    std::set<std::string> moved;
    catalog::reorganize(
        catalog, most_played_first(context.control(), catalog.index()),
        {.moved =
             [&](const std::string& title, const catalog::Bytes& maps) {
                 array.publish_moved(title, maps);
                 moved.insert(title);
             },
         .progress =
             [&](const std::string& title, std::uint64_t done, std::uint64_t total) {
                 context.progress("Moving " + quote(shown_name(title)), done, total);
             },
         .check = format::verify_block});
    return {catalog.index().name, moved.size()};
}

}  // namespace sbvs::ops
