// SPDX-License-Identifier: GPL-2.0
#include "ops/library/folder.hpp"

#include <sys/stat.h>

#include <algorithm>

#include "ingest/job/job.hpp"
#include "ops/library/naming.hpp"
#include "util/crc32c.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kVideoExtensions[]{".3gp", ".asf", ".avi",  ".divx", ".dv",   ".f4v",
                                              ".flv", ".iso", ".m2t",  ".m2ts", ".m4v",  ".mkv",
                                              ".mov", ".mp4", ".mpeg", ".mpg",  ".mts",  ".mxf",
                                              ".ogm", ".ogv", ".ts",   ".vob",  ".webm", ".wmv"};
constexpr std::string_view kSoundExtensions[]{".aac", ".ac3", ".flac", ".m4a",  ".m4b", ".mka",
                                              ".mp2", ".mp3", ".ogg",  ".opus", ".wav", ".wma"};
constexpr std::string_view kSubtitleExtensions[]{".srt", ".ass", ".ssa", ".vtt",
                                                 ".smi", ".sup", ".idx", ".sub"};
constexpr std::string_view kPictureExtensions[]{".jpg", ".jpeg", ".png", ".webp", ".tbn", ".gif"};
constexpr std::string_view kNfoExtensions[]{".nfo"};

bool has_extension(const fs::path& name, std::span<const std::string_view> extensions) {
    return std::ranges::count(extensions, fold_name(name.extension().string())) > 0;
}

// Of the files' names, sizes and times. A copy that keeps the times has the same.
std::uint64_t digest_of(const std::vector<std::string>& paths) {
    std::string text;
    std::uint32_t sizes = 0;
    for (const std::string& path : paths) {
        if (struct stat status{}; stat(path.c_str(), &status) == 0) {
            text += fmt::format("{}/{}/{}.{}/", fs::path(path).filename().string(), status.st_size,
                                status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
            sizes += status.st_size;
        }
    }
    return std::uint64_t{sizes} << 32 |
           crc32c({reinterpret_cast<const std::uint8_t*>(text.data()), text.size()});
}

}  // namespace

Folder::Folder(fs::path path)
    : path_(std::move(path)),
      name_(fold_name(
          fs::absolute(path_ / ".").lexically_normal().parent_path().filename().string())) {
    std::error_code error;
    for (fs::directory_iterator entry(path_.empty() ? "." : path_, error);
         !error && entry != fs::directory_iterator(); entry.increment(error)) {
        const std::string name = entry->path().filename();
        std::error_code unknown;
        if (entry->is_directory(unknown)) {
            subfolder_names_.emplace(fold_name(name), name);
            subfolders_.push_back(name);
        } else if (entry->is_regular_file(unknown) || !entry->exists(unknown)) {
            files_.emplace(fold_name(name), name);  // a dead link fails when it is read
        }
    }
    if (error) {
        throw SystemError(error.value(), fmt::format("cannot read the folder {}: {}",
                                                     quote(path_.string()), error.message()));
    }
    std::erase_if(subfolders_, [](const std::string& name) { return name.starts_with('.'); });
    std::ranges::sort(subfolders_);

    // Beside a film, a file of sound is its theme tune or a dubbing, and not a title.
    for (const auto extensions : {std::span<const std::string_view>(kVideoExtensions),
                                  std::span<const std::string_view>(kSoundExtensions)}) {
        const bool has_video = !media_.empty();
        for (const auto& [folded, name] : files_) {
            if (!has_video && !name.starts_with('.') && has_extension(name, extensions)) {
                media_.push_back(name);
                media_stems_.insert(fs::path(folded).stem());
            }
        }
    }
    std::ranges::sort(media_);
    find_films();
}

void Folder::find_films() {
    std::set<std::string> doubtful;
    for (const std::string& file : media_) {
        const std::string stem = without_part(fold_name(fs::path(file).stem().string()));
        if (!is_extra(file)) {
            (possible_owner(stem) ? doubtful : films_)
                .insert(stem.starts_with(name_ + " - ") ? name_ : stem);
        }
    }
    if (!is_films_own()) {
        films_.merge(doubtful);
    }
}

bool Folder::is_films_own() const {
    return has_one_film() && (*films_.begin() == name_ || !find_nfo({"movie"}).empty());
}

bool Folder::is_extra(const std::string& file) const {
    const std::string stem = fold_name(fs::path(file).stem().string());
    const auto owner = possible_owner(stem);
    return ops::is_extra(file) ||
           (owner && (media_stems_.contains(*owner) || (is_films_own() && !films_.contains(stem))));
}

std::vector<std::string> Folder::notes_on(const std::string& file) const {
    const std::string stem = fold_name(fs::path(file).stem().string());
    std::vector<std::string> notes;
    const auto next = media_stems_.upper_bound(stem);
    if (const std::string film = without_part(stem);
        film != stem && next != media_stems_.end() && without_part(*next) == film) {
        notes.emplace_back(
            "the film goes on in another file, and each file makes a title of its own; join them "
            "first to get one");
    }
    for (auto other = files_.lower_bound(stem + ".");
         other != files_.end() && other->first.starts_with(stem + "."); ++other) {
        if (has_extension(other->second, kSoundExtensions) &&
            !std::ranges::binary_search(media_, other->second) && other->second != file) {
            notes.push_back(
                fmt::format("left out the sound in {}; put it into the film's file first",
                            quote(other->second)));
        }
    }
    return notes;
}

std::string Folder::find(const std::vector<std::string>& stems,
                         std::span<const std::string_view> extensions) const {
    for (const std::string& stem : stems) {
        for (const std::string_view extension : extensions) {
            if (const auto file = files_.find(fold_name(stem + std::string(extension)));
                file != files_.end()) {
                return path_ / file->second;
            }
        }
    }
    return "";
}

std::string Folder::find_picture(const std::vector<std::string>& stems) const {
    return find(stems, kPictureExtensions);
}

std::string Folder::find_nfo(const std::vector<std::string>& stems) const {
    return find(stems, kNfoExtensions);
}

Sidecars Folder::sidecars_of(const std::string& file) const {
    const std::string stem = fs::path(file).stem();
    const bool alone =
        has_one_film() && !is_extra(file) && std::ranges::binary_search(media_, file);
    std::vector<std::string> posters{stem + "-poster", stem + "-cover", stem};
    std::vector<std::string> nfos{stem};
    if (alone) {
        posters.insert(posters.end(), {"poster", "folder", "cover", "movie", "default"});
        nfos.emplace_back("movie");
    }
    posters.push_back(stem + "-thumb");

    Sidecars sidecars{
        .poster = find_picture(posters), .nfo = find_nfo(nfos), .notes = notes_on(file)};
    add_subtitles(sidecars.subtitles, *this, stem, false);
    for (const char* name : {"subs", "subtitles"}) {
        if (const Folder* shared = subfolder(name)) {
            shared->add_subtitles(sidecars.subtitles, *this, stem, alone);
            if (const Folder* own = shared->subfolder(stem)) {
                own->add_subtitles(sidecars.subtitles, *this, stem, true);
            }
        }
    }
    return sidecars;
}

void Folder::add_subtitles(std::vector<ingest::SubtitleFile>& found, const Folder& films,
                           const std::string& stem, bool takes_all) const {
    const std::string prefix = fold_name(stem) + ".";
    for (auto file = takes_all ? files_.begin() : files_.lower_bound(prefix);
         file != files_.end() && (takes_all || file->first.starts_with(prefix)); ++file) {
        const auto& [folded, name] = *file;
        const bool has_index =
            folded.ends_with(".sub") && files_.contains(fs::path(folded).replace_extension(".idx"));
        // "Film.2.en.srt" is not for "Film.mkv" if there is a "Film.2.mkv".
        fs::path owner = fs::path(folded).stem();
        while (!films.media_stems_.contains(owner) && owner.has_extension()) {
            owner = owner.stem();
        }
        if (name.starts_with('.') || !has_extension(name, kSubtitleExtensions) || has_index ||
            (owner.string().size() >= prefix.size() && films.media_stems_.contains(owner))) {
            continue;
        }
        std::string tags = fs::path(name).stem().string() + ".";
        for (auto dots = folded.starts_with(prefix) ? std::ranges::count(stem, '.') + 1 : 0;
             dots > 0; dots--) {
            tags.erase(0, tags.find('.') + 1);
        }
        tags.resize(tags.empty() ? 0 : tags.size() - 1);
        // Such as "2_English".
        std::ranges::replace(tags, folded.starts_with(prefix) ? '.' : '_', '.');
        found.push_back({.path = path_ / name, .tags = tags, .optional = true});
    }
}

const Folder* Folder::subfolder(const std::string& name) const {
    const auto found = subfolder_names_.find(fold_name(name));
    if (found == subfolder_names_.end()) {
        return nullptr;
    }
    std::shared_ptr<const Folder>& opened = opened_[found->second];
    if (!opened) {
        opened = std::make_shared<const Folder>(path_ / found->second);
    }
    return opened.get();
}

format::Origin origin_of(const ingest::Options& media, const Sidecars& sidecars) {
    std::error_code unknown;
    if (media.path == "-" || !fs::is_regular_file(media.path, unknown)) {
        return {};
    }
    return {fs::absolute(media.path).lexically_normal(), digest_of(ingest::files_of(media)),
            digest_of({sidecars.poster, sidecars.nfo, sidecars.series_nfo})};
}

}  // namespace sbvs::ops
