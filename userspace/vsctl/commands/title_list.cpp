// SPDX-License-Identifier: GPL-2.0
// `vsctl title list` and `vsctl title show`.
#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "ops/json.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

void title_list(const Arguments& arguments) {
    const auto titles = ops::list_titles(context(), arguments.value("--array"));
    if (arguments.has("--json")) {
        print_json(ops::to_json(titles));
        return;
    }
    if (titles.empty()) {
        tell("There are no titles. 'vsctl title add FILE' loads one onto a running array.");
        return;
    }
    // The layouts are worth a column only if they keep some title off some disks.
    const bool subsets = std::ranges::any_of(titles, [](const ops::TitleReport& title) {
        return title.entry && title.entry->layout.subset != 0;
    });
    const auto row = [&](std::vector<std::string> cells, const std::string& layout) {
        if (subsets) {
            cells.insert(cells.end() - 3, layout);
        }
        return cells;
    };
    Table table(row({"ARRAY", ">LENGTH", ">RATE", ">SIZE", ">TRACKS", ">STREAMS", "REDUNDANCY",
                     "HEALTH", "TITLE"},
                    "LAYOUT"));
    for (const ops::TitleReport& title : titles) {
        const auto& live = title.live;
        table.add(
            row({title.array_name,
                 format_time(std::chrono::round<std::chrono::seconds>(title.duration())),
                 live ? format_rate(title.bits_per_second()) : "unplayable",
                 format_size(title.disk_bytes()), live ? std::to_string(live->tracks.size()) : "-",
                 live ? std::to_string(live->nr_streams) : "-",
                 title.entry ? catalog::format_redundancy(title.entry->redundancy) : "-",
                 std::string(title.entry ? title.health() : "-"), title.name},
                title.entry ? catalog::format_layout(title.entry->layout) : "-"));
    }
    table.print();
}

void print_detail(std::string_view what, const std::string& text) {
    if (!text.empty()) {
        say(fmt::format("  {}: {}", what, text));
    }
}

void print_languages(std::string_view what, const std::vector<format::Language>& languages) {
    std::vector<std::string> names;
    std::ranges::transform(languages, std::back_inserter(names),
                           [](const format::Language& language) { return describe(language); });
    print_detail(what, fmt::to_string(fmt::join(names, ", ")));
}

void print_description(const format::Description& description) {
    const auto number = [](std::optional<std::uint32_t> value) {
        return value ? std::to_string(*value) : "";
    };
    print_detail("Heading", description.heading);
    print_detail("Series", description.series);
    print_detail("Season", number(description.season));
    print_detail("Episode", number(description.episode));
    print_detail("Year", number(description.year));
    print_detail("Categories", fmt::to_string(fmt::join(description.categories, ", ")));
    print_detail("Age rating", description.age_rating);
    std::istringstream summary(description.summary);
    std::string_view before = "  Description: ";
    for (std::string line; std::getline(summary, line); before = "    ") {
        say(line.empty() ? line : std::string(before) + line);
    }
    print_languages("Sound", description.audio);
    print_languages("Subtitles", description.subtitles);
    for (std::size_t i = 0; i < description.chapters.size(); ++i) {
        const auto& [start, name] = description.chapters[i];
        say(fmt::format("  Chapter {} at {}{}{}", i + 1, format_time(start),
                        name.empty() ? "" : ": ", name));
    }
}

void print_extras(const format::Extras& extras) {
    print_description(extras.description);
    std::vector<std::string> texts;
    texts.reserve(extras.subtitles.size());
    for (const format::TimedText& text : extras.subtitles) {
        texts.push_back(fmt::format("{} {}", texts.size() + 1, describe(text.language)));
    }
    print_detail("Subtitles as text", fmt::to_string(fmt::join(texts, ", ")));
    print_detail("Poster", extras.poster.empty() ? "" : format_size(extras.poster.size()));
    if (const format::Thumbnails& thumbnails = extras.thumbnails; !thumbnails.jpeg.empty()) {
        say(fmt::format("  Thumbnails: {} of {}x{}", thumbnails.positions.size(), thumbnails.width,
                        thumbnails.height));
    }
}

void print(const ops::TitleReport& title) {
    say(fmt::format("Title {} on array {}", quote(title.name), quote(title.array_name)));
    say(fmt::format("  {} long, {} on disk, {}{}", format_time(title.duration()),
                    format_size(title.disk_bytes()), count_of(title.live->nr_streams, "stream"),
                    title.entry ? ", added " + format_date(title.entry->added) : ""));
    if (title.entry) {
        say(fmt::format("  Layout {}, redundancy {}, health {}",
                        catalog::format_layout(title.entry->layout),
                        catalog::format_redundancy(title.entry->redundancy), title.health()));
        if (title.entry->lost_blocks > 0) {
            say(fmt::format("  It has lost at least {}; load it again with --replace",
                            count_of(title.entry->lost_blocks, "block")));
        }
        if (title.entry->checked != std::chrono::sys_seconds()) {
            say("  Last checked " + format_date(title.entry->checked));
        }
    }
    if (title.replaced_streams > 0) {
        say(fmt::format("  An earlier version keeps its space until the end of {}",
                        count_of(title.replaced_streams, "stream")));
    }
    if (title.extras) {
        print_extras(*title.extras);
    }
    Table table({">TRACK", "KIND", ">LENGTH", ">RATE", ">SIZE", ">PEAK BLOCK", ">PREBUFFER"});
    for (const kernel::Track& track : title.live->tracks) {
        table.add({std::to_string(track.number),
                   track.scale == SBVS_NORMAL_RATE
                       ? std::string(ops::track_kind(track))
                       : fmt::format("{} of {}", format_factor(track.scale), track.base),
                   format_time(track.length), format_rate(title.live->bits_per_second(track)),
                   format_size(track.disk_bytes), format_size(track.peak_block),
                   format_size(track.prebuffer_bytes)});
    }
    table.print("  ");
    for (const auto& [track, unit] : title.entry ? title.entry->units : catalog::Units()) {
        say(fmt::format("  Track {} has hybrid blocks, in units of {}", track, format_size(unit)));
    }
    for (const kernel::Track& track : title.live->tracks) {
        if (track.scale == SBVS_NORMAL_RATE && track.number < title.contents.size()) {
            for (const std::string& content : title.contents[track.number]) {
                say(fmt::format("  Track {} has {}", track.number, content));
            }
        }
    }
}

void title_show(const Arguments& arguments) {
    const ops::TitleReport title = ops::show_title(context(), chosen_title(arguments));
    if (arguments.has("--json")) {
        print_json(ops::to_json(title));
    } else {
        print(title);
    }
}

}  // namespace

std::string describe(const format::Language& language) {
    std::vector<std::string> notes{language.label == language.name ? "" : language.label,
                                   language.codec, language.forced ? "forced" : "",
                                   language.accessible ? "accessible" : ""};
    std::erase(notes, "");
    const std::string& name = language.name.empty() ? language.code : language.name;
    return fmt::format("{}{}", name.empty() ? "unknown language" : name,
                       notes.empty() ? "" : fmt::format(" ({})", fmt::join(notes, ", ")));
}

Command title_list_command() {
    return {.name = "list",
            .help = "List the titles of the running arrays",
            .options = {array_option(), json_option()},
            .run = title_list,
            .footer =
                "HEALTH is ok; degraded (whole, but a disk is lost); incomplete (it needs a disk "
                "that is lost);\nor damaged (blocks are gone for good, so load it again)."};
}

Command title_show_command() {
    return {.name = "show",
            .help = "Show a title's details, languages and tracks",
            .options = {{"TITLE", "", "Its name", Count::kOne}, array_option(), json_option()},
            .run = title_show};
}

}  // namespace sbvs::vsctl
