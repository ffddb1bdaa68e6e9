// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/load_options.hpp"

#include <algorithm>
#include <filesystem>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {
namespace {

std::vector<std::string> split_at_commas(std::string_view text) {
    std::vector<std::string> items;
    for (std::size_t start = 0; start <= text.size();) {
        start += items.emplace_back(text.substr(start, text.find(',', start) - start)).size() + 1;
    }
    return items;
}

ingest::Trick parse_trick(const std::string& text) {
    const std::map<std::string, ingest::Trick> tricks{{"none", ingest::Trick::kNone},
                                                      {"keyframes", ingest::Trick::kKeyFrames},
                                                      {"smooth", ingest::Trick::kSmooth},
                                                      {"gops", ingest::Trick::kGops}};
    if (!tricks.contains(text)) {
        throw BadInput("{} is not one of none, keyframes, smooth and gops", quote(text));
    }
    return tricks.at(text);
}

ingest::Blocks parse_blocks(const std::string& text) {
    const std::map<std::string, ingest::Blocks> kinds{{"ctl", ingest::Blocks::kEqualTime},
                                                      {"cdl", ingest::Blocks::kEqualSize},
                                                      {"hybrid", ingest::Blocks::kHybrid}};
    if (!kinds.contains(text)) {
        throw BadInput("{} is not one of ctl, cdl and hybrid", quote(text));
    }
    return kinds.at(text);
}

std::vector<int> parse_trick_speeds(std::string_view text) {
    std::vector<int> speeds;
    for (const std::string& item : split_at_commas(text)) {
        speeds.push_back(
            static_cast<int>(parse_number(item, 2, SBVS_MAX_SCALE / SBVS_NORMAL_RATE)));
    }
    std::ranges::sort(speeds);
    speeds.erase(std::unique(speeds.begin(), speeds.end()), speeds.end());
    return speeds;
}

ingest::Rendition parse_rendition(const std::string& text) {
    if (std::error_code ignored; std::filesystem::exists(text, ignored)) {
        return ingest::RenditionFile{text};
    }
    try {
        if (const std::uint64_t rate = parse_rate(text); rate > 0) {
            return ingest::RenditionRate{rate};
        }
    } catch (const Error&) {
        // The message below names both of the things that it is not.
    }
    throw BadInput("{} is neither a file nor a rate such as 800k", quote(text));
}

}  // namespace

std::vector<Option> with_load_options(std::vector<Option> own) {
    own.insert(
        own.end(),
        {array_option(),
         {"--verbatim", "", "Store a transport stream untouched, paced by its own clock"},
         {"--transcode", "", "Re-encode whatever the title needs to play as its file does"},
         {"--subtitle-encoding", "NAME",
          "Of subtitle files that are not Unicode, such as windows-1250"},
         {"--dvb-subtitles", "LIST",
          "Languages to draw into the stream: all (default), none, or en,fr"},
         {"--layout", "LAYOUT",
          "rotate (default), wide[:N], decluster:N, single; add @0-3 for only those disks"},
         {"--redundancy", "KIND", "none, mirror, parity or parity2, if not the array's default"},
         {"--blocks", "KIND", "ctl (equal time; default), cdl (equal size), hybrid (equal units)"},
         {"--trick", "KIND", "Fast scan: keyframes (default), smooth (re-encoded), gops, none"},
         {"--trick-speeds", "LIST", "Speeds of fast scan, each in both directions (4,16)"},
         {"--rendition", "FILE|RATE", "Add a lower-rate version, given or re-encoded; repeatable",
          Count::kAny}});
    return own;
}

ops::AddTitle parse_load_options(const Arguments& arguments) {
    arguments.exclude("--verbatim", "--transcode");
    ingest::Options options{
        .verbatim = arguments.has("--verbatim"),
        .transcode = arguments.has("--transcode"),
        .renditions = arguments.parse_all("--rendition", parse_rendition),
        .subtitle_encoding = arguments.value("--subtitle-encoding").value_or("")};
    if (const std::string list = arguments.value("--dvb-subtitles").value_or("all");
        list != "all") {
        options.dvb_languages = list == "none" ? std::vector<std::string>() : split_at_commas(list);
    }
    options.trick = arguments.parse("--trick", parse_trick).value_or(options.trick);
    options.trick_scales =
        arguments.parse("--trick-speeds", parse_trick_speeds).value_or(options.trick_scales);
    if (options.trick == ingest::Trick::kNone && arguments.has("--trick-speeds")) {
        throw UsageError("--trick none and --trick-speeds cannot be used together");
    }
    options.blocks = arguments.parse("--blocks", parse_blocks).value_or(options.blocks);
    const auto layout =
        arguments.parse("--layout", catalog::parse_layout).value_or(catalog::Layout{});
    const auto redundancy = arguments.parse("--redundancy", [&](const std::string& text) {
        const catalog::Redundancy parsed = catalog::parse_redundancy(text);
        catalog::check_redundancy(parsed, layout, SBVS_MAX_DISKS);
        return parsed;
    });
    return {.title = {.array = arguments.value("--array")},
            .media = std::move(options),
            .layout = layout,
            .redundancy = redundancy,
            .replace = arguments.has("--replace")};
}

}  // namespace sbvs::vsctl
