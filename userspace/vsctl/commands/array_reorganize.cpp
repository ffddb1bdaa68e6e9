// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <set>

#include "catalog/write/reorganize.hpp"
#include "format/block_reader.hpp"
#include "util/text.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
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

void reorganize(const Arguments& arguments) {
    on_interruption_say("vsctl: interrupted; every title is whole\n");
    kernel::Control control;
    RunningArray array(control, chosen_array(control, arguments));
    catalog::Catalog catalog = array.lock_catalog();

    std::set<std::string> moved;
    Progress progress;
    catalog::reorganize(
        catalog, most_played_first(control, catalog.index()),
        {.moved =
             [&](const std::string& title, const catalog::Bytes& maps) {
                 array.publish_moved(title, maps);
                 moved.insert(title);
             },
         .progress =
             [&](const std::string& title, std::uint64_t done, std::uint64_t total) {
                 progress.show("Moving " + quote(title), done, total);
             },
         .check = format::verify_block});
    say(fmt::format("Moved {} of array {}", count_of(moved.size(), "title"),
                    quote(catalog.index().name)));
}

}  // namespace

Command array_reorganize_command() {
    return {.name = "reorganize",
            .help = "Gather the free space, and put the most played titles in the fastest zone",
            .options = {array_option()},
            .run = reorganize,
            .footer =
                "Streams play on. Titles are also spread over disks that were added later.\n"
                "It needs room for a copy of the titles that are in the way of the next."};
}

}  // namespace sbvs::vsctl
