// SPDX-License-Identifier: GPL-2.0
#include "ops/library/scan.hpp"

#include <sys/stat.h>

#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kNoExtension[]{""};

class Scanner {
public:
    explicit Scanner(const Context& context) : context_(context) {}

    Library run(const fs::path& top) {
        const Folder folder(top);
        is_new(top);
        // One season may be imported alone.
        const bool is_season = season_of_folder(top.filename()).has_value();
        const auto series = is_season ? std::optional(Folder(top.parent_path())) : std::nullopt;
        scan(folder, series ? &*series : nullptr, true);
        return std::move(library_);
    }

private:
    bool is_new(const fs::path& folder) {
        struct stat status {};
        return stat(folder.c_str(), &status) != 0 ||
               seen_.emplace(status.st_dev, status.st_ino).second;
    }

    void scan(const Folder& folder, const Folder* parent, bool is_top) {
        context_.progress("Looking for media", library_.files.size(), 0);
        if (!folder.find({".ignore", ".nomedia"}, kNoExtension).empty()) {
            return;
        }
        for (const std::string& file : folder.media()) {
            if (folder.is_extra(file)) {
                library_.extras++;
            } else {
                add(folder, parent, is_top, file);
            }
        }
        for (const std::string& name : folder.subfolders()) {
            try {
                enter(folder, name);
            } catch (const SystemError& error) {
                library_.unreadable.emplace_back(folder.path() / name, error.what());
            }
        }
    }

    void enter(const Folder& parent, const std::string& name) {
        const fs::path path = parent.path() / name;
        if (fold_name(name) == "video_ts" || fold_name(name) == "bdmv") {
            library_.unreadable.emplace_back(
                path, fmt::format("{} is a copy of a disc; make one file of the film on it",
                                  quote(path.string())));
        } else if (is_extras_folder(name) ||
                   (may_be_extras_folder(name) && parent.is_films_own())) {
            library_.extras++;
        } else if (is_new(path)) {
            scan(Folder(path), &parent, false);
        }
    }

    void add(const Folder& folder, const Folder* parent, bool is_top, const std::string& file) {
        const std::string name = folder.path().filename();
        const auto season = parent != nullptr ? season_of_folder(name) : std::nullopt;
        const Folder& series = season ? *parent : folder;
        Sidecars sidecars = folder.sidecars_of(file);
        sidecars.series_nfo = series.find_nfo({"tvshow"});
        const Surroundings around{
            .folder =
                folder.has_one_film() && !season && (!is_top || !sidecars.nfo.empty()) ? name : "",
            .series = series.path().filename(),
            .is_series = season || !sidecars.series_nfo.empty(),
            .season = season};
        Naming naming = name_file(file, around);

        if (const auto number = naming.description.season; number && sidecars.poster.empty()) {
            sidecars.poster = season ? folder.find_picture({"poster", "folder", "cover"}) : "";
            if (sidecars.poster.empty()) {
                sidecars.poster = series.find_picture(
                    {fmt::format("season{:02}-poster", *number), "poster", "folder", "cover"});
            }
        }
        library_.files.push_back({folder.path() / file, std::move(naming), std::move(sidecars)});
    }

    const Context& context_;
    std::set<std::pair<dev_t, ino_t>> seen_;
    Library library_;
};

}  // namespace

Library scan_library(const Context& context, const fs::path& top) {
    const fs::path whole = (fs::absolute(top) / "").lexically_normal().parent_path();
    return Scanner(context).run(whole);
}

}  // namespace sbvs::ops
