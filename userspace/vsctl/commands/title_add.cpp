// SPDX-License-Identifier: GPL-2.0
// `vsctl title add`.
#include <filesystem>

#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/load_options.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

namespace fs = std::filesystem;

// "fr=words.srt", or a file whose name may end as in "film.fr.forced.srt".
ingest::SubtitleFile parse_subtitle(const std::string& text, const std::string& film) {
    const std::size_t equals = text.find('=');
    if (std::error_code unknown; equals != std::string::npos && !fs::exists(text, unknown)) {
        return {.path = text.substr(equals + 1), .tags = text.substr(0, equals)};
    }
    const std::string stem = fs::path(text).stem();
    const std::string prefix = fs::path(film).stem().string() + ".";
    const std::size_t dot = stem.starts_with(prefix) ? prefix.size() - 1 : stem.find('.');
    return {.path = text, .tags = stem + "." == prefix ? "" : stem.substr(dot + 1)};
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
    ops::AddTitle request = parse_load_options(arguments);
    request.title.name = choose_name(arguments);
    request.media.path = arguments.text("FILE");
    request.media.program = arguments.number("--program", 1, UINT16_MAX);
    for (const std::string& text : arguments.all("--subtitle")) {
        request.media.subtitles.push_back(parse_subtitle(text, request.media.path));
    }
    request.sidecars = !arguments.has("--no-sidecars");
    return request;
}

Command title_add_command() {
    return {
        .name = "add",
        .help = "Load a media file onto an array",
        .options = with_load_options(
            {{"FILE", "", "Anything that FFmpeg can read, or - for standard input", Count::kOne},
             {"--name", "NAME", "Default: the file's name without its extension"},
             {"--replace", "", "Take the place of a title of that name; its viewers finish it"},
             {"--program", "NUMBER", "Which program of a multi-program transport stream"},
             {"--subtitle", "[LANG=]FILE", "Add subtitles; repeatable", Count::kAny},
             {"--no-sidecars", "", "Ignore the subtitles, poster and .nfo beside the file"}}),
        .run = title_add,
        .footer = "Example: vsctl title add film.mp4 --name 'The Film' --rendition 800k"};
}

}  // namespace sbvs::vsctl
