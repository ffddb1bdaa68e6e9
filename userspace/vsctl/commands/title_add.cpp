// SPDX-License-Identifier: GPL-2.0
// `vsctl title add`.
#include <algorithm>
#include <filesystem>

#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

namespace fs = std::filesystem;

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
    for (std::size_t start = 0; start <= text.size();) {
        const std::size_t end = std::min(text.find(',', start), text.size());
        speeds.push_back(static_cast<int>(
            parse_number(text.substr(start, end - start), 2, SBVS_MAX_SCALE / SBVS_NORMAL_RATE)));
        start = end + 1;
    }
    std::ranges::sort(speeds);
    speeds.erase(std::unique(speeds.begin(), speeds.end()), speeds.end());
    return speeds;
}

ingest::Rendition parse_rendition(const std::string& text) {
    if (std::error_code ignored; fs::exists(text, ignored)) {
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

std::string choose_name(const Arguments& arguments) {
    const std::string& path = arguments.text("FILE");
    if (path == "-" && !arguments.has("--name")) {
        throw UsageError("a title from standard input needs --name");
    }
    std::string name =
        arguments.has("--name") ? arguments.text("--name") : fs::path(path).stem().string();
    try {
        catalog::check_title_name(name);
    } catch (const Error& error) {
        throw UsageError("{}; choose another with --name", error.what());
    }
    return name;
}

void title_add(const Arguments& arguments) {
    const ops::AddTitle request = parse_add_title(arguments);
    run_cancellable("no title was added", [&](const ops::Context& context) {
        const ops::AddedTitle title = ops::add_title(context, request);
        say(fmt::format("Added title {}: {}, {}, {}", quote(request.title.name),
                        format_time(title.duration), count_of(title.nr_tracks, "track"),
                        format_size(title.disk_bytes)));
    });
}

}  // namespace

ops::AddTitle parse_add_title(const Arguments& arguments) {
    arguments.exclude("--verbatim", "--transcode");
    ingest::Options options{.path = arguments.text("FILE"),
                            .verbatim = arguments.has("--verbatim"),
                            .transcode = arguments.has("--transcode"),
                            .program = arguments.number("--program", 1, UINT16_MAX),
                            .renditions = arguments.parse_all("--rendition", parse_rendition)};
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
    return {{choose_name(arguments), arguments.value("--array")},
            std::move(options),
            layout,
            redundancy};
}

Command title_add_command() {
    return {
        .name = "add",
        .help = "Load a media file onto an array",
        .options =
            {{"FILE", "", "Anything that FFmpeg can read, or - for standard input", Count::kOne},
             {"--name", "NAME", "Default: the file's name without its extension"},
             array_option(),
             {"--verbatim", "", "Store a transport stream untouched, paced by its own clock"},
             {"--transcode", "", "Re-encode what a transport stream cannot carry"},
             {"--program", "NUMBER", "Which program of a multi-program transport stream"},
             {"--layout", "LAYOUT",
              "rotate (default), wide[:N], decluster:N, single; add @0-3 for only those disks"},
             {"--redundancy", "KIND",
              "none, mirror, parity or parity2, if not the array's default"},
             {"--blocks", "KIND",
              "ctl (equal time; default), cdl (equal size), hybrid (equal units)"},
             {"--trick", "KIND", "Fast scan: keyframes (default), smooth (re-encoded), gops, none"},
             {"--trick-speeds", "LIST", "Speeds of fast scan, each in both directions (4,16)"},
             {"--rendition", "FILE|RATE",
              "Add a lower-rate version, given or re-encoded; repeatable", Count::kAny}},
        .run = title_add,
        .footer = "Example: vsctl title add film.mp4 --name 'The Film' --rendition 800k"};
}

}  // namespace sbvs::vsctl
