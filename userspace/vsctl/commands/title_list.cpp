// SPDX-License-Identifier: GPL-2.0
// `title list` and `title show`.
#include <algorithm>

#include "catalog/index/details.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/json.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

// By name, then by array.
std::vector<TitleReport> find_titles(kernel::Control& control,
                                     const std::vector<kernel::Array>& arrays) {
    std::map<std::pair<std::string, std::string>, TitleReport> found;
    const auto report = [&](const kernel::Array& array, const std::string& name) -> TitleReport& {
        return found.try_emplace({name, array.name}, TitleReport{array.name, name}).first->second;
    };
    for (const kernel::Array& array : arrays) {
        RunningArray::inspect(control, array, [&](const catalog::Catalog& catalog) {
            for (const auto& [name, entry] : catalog.index().titles) {
                report(array, name).entry = entry;
                report(array, name).lost_disks = lost_disks(array);
            }
        });
    }
    for (const kernel::Title& title : control.titles()) {
        const auto array = std::ranges::find(arrays, title.array, &kernel::Array::uuid);
        if (array != arrays.end()) {
            report(*array, title.name).live = title;
        }
    }
    std::vector<TitleReport> titles;
    titles.reserve(found.size());
    for (auto& [key, title] : found) {
        titles.push_back(std::move(title));
    }
    return titles;
}

void list(const Arguments& arguments) {
    kernel::Control control;
    const auto titles = find_titles(control, chosen_arrays(control, arguments));
    if (arguments.has("--json")) {
        print_json(titles);
        return;
    }
    if (titles.empty()) {
        tell("There are no titles. 'vsctl title add FILE' loads one onto a running array.");
        return;
    }
    Table table({"ARRAY", ">LENGTH", ">RATE", ">SIZE", ">TRACKS", ">STREAMS", "SURVIVES", "TITLE"});
    for (const TitleReport& title : titles) {
        const auto& live = title.live;
        table.add({title.array_name,
                   format_time(std::chrono::round<std::chrono::seconds>(title.duration())),
                   live ? format_rate(title.bits_per_second()) : "unplayable",
                   format_size(title.disk_bytes()),
                   live ? std::to_string(live->tracks.size()) : "-",
                   live ? std::to_string(live->nr_streams) : "-",
                   std::string(title.entry ? title.survives() : "-"), title.name});
    }
    table.print();
}

void print(const TitleReport& title) {
    say(fmt::format("Title {} on array {}", quote(title.name), quote(title.array_name)));
    say(fmt::format("  {} long, {} on disk, {}{}", format_time(title.duration()),
                    format_size(title.disk_bytes()), count_of(title.live->nr_streams, "stream"),
                    title.entry ? ", added " + format_date(title.entry->added) : ""));
    if (title.entry) {
        say(fmt::format("  Layout {}, redundancy {}, survives {}",
                        catalog::format_layout(title.entry->layout),
                        catalog::format_redundancy(title.entry->redundancy), title.survives()));
    }
    Table table({">TRACK", "KIND", ">LENGTH", ">RATE", ">SIZE", ">PEAK BLOCK", ">PREBUFFER"});
    for (const kernel::Track& track : title.live->tracks) {
        table.add({std::to_string(track.number),
                   track.scale == SBVS_NORMAL_RATE
                       ? std::string(kind_of(track))
                       : fmt::format("{} of {}", format_factor(track.scale), track.base),
                   format_time(track.length), format_rate(bits_per_second(track)),
                   format_size(track.disk_bytes), format_size(track.peak_block),
                   format_size(track.prebuffer_bytes)});
    }
    table.print("  ");
    for (const kernel::Track& track : title.live->tracks) {
        if (track.scale == SBVS_NORMAL_RATE && track.number < title.contents.size()) {
            for (const std::string& content : title.contents[track.number]) {
                say(fmt::format("  Track {} has {}", track.number, content));
            }
        }
    }
}

void show(const Arguments& arguments) {
    kernel::Control control;
    const kernel::Array array = array_of_title(control, arguments);
    TitleReport title{array.name, arguments.text("TITLE")};
    title.lost_disks = lost_disks(array);
    RunningArray::inspect(control, array, [&](const catalog::Catalog& catalog) {
        if (catalog.index().titles.contains(title.name)) {
            title.entry = catalog.index().titles.at(title.name);
            title.contents = catalog::read_details(catalog, title.name).contents;
        }
    });
    title.live = control.title(title.name, array.uuid);
    if (arguments.has("--json")) {
        print_json(title);
    } else {
        print(title);
    }
}

}  // namespace

Command title_list_command() {
    return {.name = "list",
            .help = "List the titles of the running arrays",
            .options = {array_option(), json_option()},
            .run = list};
}

Command title_show_command() {
    return {.name = "show",
            .help = "Show a title's tracks",
            .options = {{"TITLE", "", "Its name", Count::kOne}, array_option(), json_option()},
            .run = show};
}

}  // namespace sbvs::vsctl
