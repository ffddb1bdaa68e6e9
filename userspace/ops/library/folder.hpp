// SPDX-License-Identifier: GPL-2.0
// Finds the files that belong to a film, by the names that Kodi and Jellyfin give them. Only names
// and sizes are read here.
#pragma once

#include <filesystem>
#include <map>
#include <set>

#include "format/extras.hpp"
#include "ingest/options.hpp"

namespace sbvs::ops {

struct Sidecars {
    std::vector<ingest::SubtitleFile> subtitles;
    std::string poster;
    std::string nfo;
    std::string series_nfo;
    std::vector<std::string> notes;  // on the film's other files, which a title cannot take
};

// One folder's listing. Names match whatever their case.
class Folder {
public:
    // Throws Error if it cannot be read.
    explicit Folder(std::filesystem::path path);

    const std::filesystem::path& path() const { return path_; }
    // In the order of their names, and without hidden ones.
    const std::vector<std::string>& media() const { return media_; }
    const std::vector<std::string>& subfolders() const { return subfolders_; }
    // The path of the first of `stems` that has one of `extensions`, or nothing.
    std::string find(const std::vector<std::string>& stems,
                     std::span<const std::string_view> extensions) const;
    std::string find_picture(const std::vector<std::string>& stems) const;
    std::string find_nfo(const std::vector<std::string>& stems) const;

    // Whether files such as poster.jpg can only be meant for one film, in any part or version.
    bool has_one_film() const { return films_.size() == 1; }
    // Whether it is named after that film, or has its movie.nfo.
    bool is_films_own() const;
    bool is_extra(const std::string& file) const;
    Sidecars sidecars_of(const std::string& file) const;

private:
    void find_films();
    std::vector<std::string> notes_on(const std::string& file) const;
    void add_subtitles(std::vector<ingest::SubtitleFile>& found, const Folder& films,
                       const std::string& stem, bool takes_all) const;
    const Folder* subfolder(const std::string& name) const;

    std::filesystem::path path_;
    std::string name_;                               // folded
    std::multimap<std::string, std::string> files_;  // by their folded names
    std::vector<std::string> media_;
    std::set<std::string> media_stems_;  // folded
    std::set<std::string> films_;        // likewise, less their parts and versions
    std::vector<std::string> subfolders_;
    std::map<std::string, std::string> subfolder_names_;  // by their folded names
    mutable std::map<std::string, std::shared_ptr<const Folder>> opened_;
};

// Changes whenever one of the files does.
format::Origin origin_of(const ingest::Options& media, const Sidecars& sidecars);

}  // namespace sbvs::ops
