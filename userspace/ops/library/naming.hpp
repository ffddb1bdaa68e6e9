// SPDX-License-Identifier: GPL-2.0
// Reads what the names of a library's files and folders say, as Kodi and Jellyfin do.
#pragma once

#include "format/extras.hpp"

namespace sbvs::ops {

// A trailer, a sample or the like, or a folder of them.
bool is_extra(const std::string& file);
bool is_extras_folder(const std::string& name);
// These names are also those of films and of shelves: "Heat-short" may belong to "Heat", but
// "the-big-short" belongs to nothing.
std::optional<std::string> possible_owner(const std::string& stem);
bool may_be_extras_folder(const std::string& name);
// "Heat" from "Heat-cd2".
std::string without_part(const std::string& stem);
// From "Season 02" or "Specials".
std::optional<std::uint32_t> season_of_folder(const std::string& name);

struct Surroundings {
    std::string folder;      // the file's own, if it has no other film and is not the library's top
    std::string series;      // the series' folder, if one is known
    bool is_series = false;  // it has a season's folder or a tvshow.nfo
    std::optional<std::uint32_t> season;
};

struct Naming {
    std::string name;  // a valid name for a title
    format::Description description;
};

Naming name_file(const std::string& file, const Surroundings& surroundings);

// Any bytes as a title's name, with room for `suffix`, which is added.
std::string title_name_from(std::string_view text, std::string_view suffix = "");

}  // namespace sbvs::ops
