// SPDX-License-Identifier: GPL-2.0
#include "ops/library/file_loader.hpp"

#include <algorithm>

#include "ops/title/writing_sink.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

void overrule(format::Description& description, const format::Description& other) {
    const auto take = [&](auto field) {
        if (other.*field != format::Description().*field) {
            description.*field = other.*field;
        }
    };
    using format::Description;
    std::apply([&](auto... fields) { (take(fields), ...); },
               std::tuple(&Description::heading, &Description::summary, &Description::year,
                          &Description::categories, &Description::age_rating, &Description::series,
                          &Description::season, &Description::episode));
}

// A film is worth having without them, so a bad one is only a warning.
format::Extras read_sidecars(const Context& context, Sandbox& sandbox, const Sidecars& sidecars) {
    format::Extras found;
    ObservingSink sink(context);
    const auto read = [&](const std::string& path, const std::function<void()>& step) {
        try {
            if (!path.empty()) {
                step();
            }
        } catch (const Error& error) {
            context.throw_if_cancelled();
            context.observer().warning(fmt::format("left out {}: {}", quote(path), error.what()));
        }
    };
    const auto read_nfo = [&](const std::string& path) {
        const auto description = sandbox.read_nfo(path, sink);
        if (!description) {
            throw BadInput("it does not describe a film or an episode in Kodi's XML");
        }
        return *description;
    };
    read(sidecars.series_nfo, [&] {
        const format::Description series = read_nfo(sidecars.series_nfo);
        found.description = {.categories = series.categories,
                             .age_rating = series.age_rating,
                             .series = series.series};
    });
    read(sidecars.nfo, [&] { overrule(found.description, read_nfo(sidecars.nfo)); });
    read(sidecars.poster, [&] { found.poster = sandbox.read_poster(sidecars.poster, sink); });
    return found;
}

void apply_sidecars(format::Extras& extras, const format::Extras& sidecars) {
    overrule(extras.description, sidecars.description);
    if (!sidecars.poster.empty()) {
        extras.poster = sidecars.poster;
    }
}

void inherit(ingest::LoadResult& made, format::Extras old) {
    format::Description& description = made.extras.description;
    overrule(description, old.description);
    if (description.chapters.empty()) {
        std::ranges::copy_if(
            old.description.chapters, std::back_inserter(description.chapters),
            [&](const auto& chapter) { return chapter.start < made.title.duration; });
    }
    if (!old.poster.empty() && !ingest::is_marked_as_frame(old.poster)) {
        made.extras.poster = std::move(old.poster);
    }
}

}  // namespace

ingest::Options media_of(ingest::Options options, const LibraryFile& file) {
    options.path = file.path;
    for (ingest::SubtitleFile found : file.sidecars.subtitles) {
        const auto is_same = [&](const ingest::SubtitleFile& given) {
            std::error_code unknown;
            return std::filesystem::equivalent(given.path, found.path, unknown);
        };
        if (std::ranges::none_of(options.subtitles, is_same)) {
            options.subtitles.push_back(std::move(found));
        }
    }
    for (ingest::SubtitleFile& subtitles : options.subtitles) {
        subtitles.encoding = options.subtitle_encoding;
    }
    return options;
}

AddedTitle load_file(const Context& context, Sandbox& sandbox, Loading& loading,
                     const catalog::NewTitle& title, ingest::Options media,
                     const LibraryFile& file) {
    // Taken first, so that a file which is still being copied counts as changed the next time.
    const format::Origin origin = origin_of(media, file.sidecars);
    const auto replaced = title.replace ? loading.find(title.name) : std::nullopt;
    for (const std::string& note : file.sidecars.notes) {
        context.observer().warning(note);
    }
    const format::Extras old = replaced ? loading.extras(*replaced) : format::Extras();
    return loading.add(title, [&](catalog::TitleWriter& writer) {
        media.cycle = writer.cycle();
        media.stamp = writer.stamp();
        WritingSink sink(context, writer);
        ingest::LoadResult made = sandbox.load(media, sink);
        overrule(made.extras.description, file.naming.description);
        inherit(made, old);
        apply_sidecars(made.extras, read_sidecars(context, sandbox, file.sidecars));
        made.extras.description.origin = origin;
        made.extras.description.first_stamp.reset();
        return MadeTitle{std::move(made.title), std::move(made.extras)};
    });
}

void reload_sidecars(const Context& context, Sandbox& sandbox, Loading& loading,
                     const std::string& name, const ingest::Options& media,
                     const LibraryFile& file) {
    const format::Origin origin = origin_of(media, file.sidecars);
    loading.update(name, [&](format::Extras& extras) {
        // A file that has only moved must not undo what the operator has set since.
        if (extras.description.origin.sidecars != origin.sidecars) {
            apply_sidecars(extras, read_sidecars(context, sandbox, file.sidecars));
        }
        extras.description.origin = origin;
    });
}

}  // namespace sbvs::ops
