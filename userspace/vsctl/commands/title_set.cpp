// SPDX-License-Identifier: GPL-2.0
// `vsctl title set`.
#include <algorithm>

#include "ops/sandbox.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/title.hpp"

namespace sbvs::vsctl {
namespace {

using Changes = std::vector<ops::ChangeExtras>;

// What a file gives is cut to fit, but what a person types is refused.
std::string fitting(std::string text, std::size_t most) {
    if (text.size() > most) {
        throw BadInput("it has {} bytes, and at most {} are kept", text.size(), most);
    }
    return text;
}

std::string parse_label(const std::string& text) {
    return fitting(plain_line(text, SIZE_MAX), format::kMaxLabelSize);
}

std::string parse_summary(const std::string& text) {
    return fitting(plain_text(text, SIZE_MAX), format::kMaxSummarySize);
}

auto number_up_to(std::uint32_t least, std::uint32_t most) {
    return [=](const std::string& text) {
        return text.empty() ? std::nullopt : std::optional(parse_number(text, least, most));
    };
}

format::Chapter parse_chapter(const std::string& text) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos) {
        throw BadInput("{} is not a time and a name, such as 12:30=The Chase", quote(text));
    }
    return {parse_time(text.substr(0, equals)), parse_label(text.substr(equals + 1))};
}

template <typename Value>
ops::ChangeExtras setting(Value format::Description::*field, Value value) {
    return [field, value = std::move(value)](format::Extras& extras) {
        extras.description.*field = value;
    };
}

// One empty value stands for no values.
template <typename Parse>
auto parse_list(const Arguments& arguments, const std::string& name, std::size_t most,
                Parse parse) {
    if (arguments.all(name).size() > most) {
        throw UsageError("{} can be given at most {} times", name, most);
    }
    return arguments.all(name) == std::vector<std::string>{""}
               ? decltype(arguments.parse_all(name, parse))()
               : arguments.parse_all(name, parse);
}

ops::ChangeExtras setting_chapters(const Arguments& arguments,
                                   std::vector<format::Chapter> chapters) {
    std::ranges::stable_sort(chapters, {}, &format::Chapter::start);
    const auto duration = ops::match_playable_title(context(), chosen_title(arguments)).duration;
    if (!chapters.empty() && chapters.back().start >= duration) {
        throw BadInput("chapter {} starts at {}, but the title ends at {}",
                       quote(chapters.back().name), format_time(chapters.back().start),
                       format_time(duration));
    }
    return setting(&format::Description::chapters, std::move(chapters));
}

Changes parse_changes(const Arguments& arguments) {
    using format::Description;
    Changes changes;
    const auto take = [&](const std::string& name, auto field, auto parse) {
        for (const auto& value : arguments.parse_all(name, parse)) {
            changes.push_back(setting(field, value));
        }
    };
    take("--description", &Description::summary, parse_summary);
    take("--heading", &Description::heading, parse_label);
    take("--year", &Description::year, number_up_to(1, format::kLastYear));
    take("--age-rating", &Description::age_rating, parse_label);
    take("--series", &Description::series, parse_label);
    take("--season", &Description::season, number_up_to(0, format::kLastEpisode));
    take("--episode", &Description::episode, number_up_to(0, format::kLastEpisode));
    if (arguments.has("--category")) {
        auto categories = parse_list(arguments, "--category", format::kMaxCategories, parse_label);
        std::erase(categories, "");
        changes.push_back(setting(&Description::categories, std::move(categories)));
    }
    if (arguments.has("--chapter")) {
        changes.push_back(setting_chapters(
            arguments, parse_list(arguments, "--chapter", format::kMaxChapters, parse_chapter)));
    }
    arguments.exclude("--chapter", "--chapters");
    ops::ObservingSink sink(context());
    if (const auto path = arguments.value("--chapters")) {
        changes.push_back(setting_chapters(
            arguments, path->empty() ? std::vector<format::Chapter>()
                                     : ops::Sandbox(context()).read_chapters(*path, sink)));
    }
    if (const auto path = arguments.value("--poster")) {
        const format::Bytes poster =
            path->empty() ? format::Bytes() : ops::Sandbox(context()).read_poster(*path, sink);
        changes.emplace_back([=](format::Extras& extras) { extras.poster = poster; });
    }
    return changes;
}

void title_set(const Arguments& arguments) {
    const Changes changes = parse_changes(arguments);
    if (changes.empty()) {
        throw UsageError("say what to change, such as --year 1999");
    }
    ops::set_title(context(), chosen_title(arguments), [&](format::Extras& extras) {
        for (const ops::ChangeExtras& change : changes) {
            change(extras);
        }
    });
}

}  // namespace

Command title_set_command() {
    return {
        .name = "set",
        .help = "Change a title's description, chapters or poster",
        .options = {{"TITLE", "", "Its name", Count::kOne},
                    {"--description", "TEXT", "What it is about"},
                    {"--heading", "TEXT", "What viewers call it, if that is not its name"},
                    {"--year", "YEAR", "When it came out"},
                    {"--category", "NAME", "Such as Comedy; repeatable", Count::kAny},
                    {"--age-rating", "TEXT", "Such as PG-13"},
                    {"--series", "NAME", "The series that it is an episode of"},
                    {"--season", "NUMBER", "Its season in that series"},
                    {"--episode", "NUMBER", "Its number in that season"},
                    {"--chapter", "TIME=NAME", "Such as 12:30=The Chase; repeatable", Count::kAny},
                    {"--chapters", "FILE",
                     "A list of chapters, with a time and a name on each line"},
                    {"--poster", "FILE", "Any still picture"},
                    array_option()},
        .run = title_set,
        .footer =
            "An empty value clears a detail. Categories and chapters replace all the old "
            "ones.\nExample: vsctl title set 'The Film' --year 1999 --category Drama "
            "--age-rating ''"};
}

}  // namespace sbvs::vsctl
