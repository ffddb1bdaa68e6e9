// SPDX-License-Identifier: GPL-2.0
#include "ops/library/naming.hpp"

#include <regex.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "uapi/sbvs_ioctl.h"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

class Pattern {
public:
    using Groups = std::array<std::string, 5>;

    explicit Pattern(const char* text) { regcomp(&compiled_, text, REG_EXTENDED | REG_ICASE); }
    Pattern(const Pattern&) = delete;
    Pattern& operator=(const Pattern&) = delete;
    ~Pattern() { regfree(&compiled_); }

    std::optional<Groups> match(const std::string& text) const {
        std::array<regmatch_t, std::tuple_size_v<Groups>> found{};
        if (regexec(&compiled_, text.c_str(), found.size(), found.data(), 0) != 0) {
            return std::nullopt;
        }
        Groups groups;
        std::ranges::transform(found, groups.begin(), [&](const regmatch_t& group) {
            return group.rm_so < 0 ? "" : text.substr(group.rm_so, group.rm_eo - group.rm_so);
        });
        return groups;
    }

private:
    regex_t compiled_{};
};

bool is_utf8(std::string_view text) {
    const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(text.data());
    return utf8proc_decompose(bytes, text.size(), nullptr, 0, UTF8PROC_STABLE) >= 0;
}

// A name that is not UTF-8 is most likely Latin-1.
std::string as_utf8(std::string_view text) {
    if (is_utf8(text)) {
        return std::string(text);
    }
    std::string converted;
    for (const unsigned char byte : text) {
        converted += byte < 0x80 ? std::string(1, byte)
                                 : std::string{char(0xc0 | byte >> 6), char(0x80 | (byte & 0x3f))};
    }
    return converted;
}

// "The.Film.[imdbid-tt1] -" becomes "The Film".
std::string as_words(std::string text) {
    static const Pattern tag("^(.*)[[{][a-z]+(id)?[-=][a-z0-9]+[]}](.*)$");
    while (const auto found = tag.match(text)) {
        text = (*found)[1] + (*found)[3];
    }
    if (text.find(' ') == std::string::npos) {
        std::ranges::replace(text, '.', ' ');
        std::ranges::replace(text, '_', ' ');
    }
    text.erase(0, text.find_first_not_of(" -"));
    text.erase(text.find_last_not_of(" -") + 1);
    return plain_line(as_utf8(text), format::kMaxLabelSize);
}

// From "Film (1999) - 1080p" or "Film.1999.1080p". A bare number at the end may be the title's own.
format::Description read_film(const std::string& text) {
    static const Pattern bracketed("^(.+)[([]((18|19|20)[0-9]{2})[])]");
    static const Pattern dotted("^([^ ]+)[._]((19|20)[0-9]{2})([._]|$)");
    auto found = bracketed.match(text);
    found = found ? found : dotted.match(text);
    if (!found) {
        return {.heading = as_words(text)};
    }
    return {.heading = as_words((*found)[1]), .year = std::stoul((*found)[2])};
}

std::optional<Naming> name_episode(const std::string& stem, const Surroundings& around) {
    static const Pattern lettered("^(.*[^a-z0-9])?s([0-9]{1,4})[ ._-]?e([0-9]{1,4})(.*)$");
    static const Pattern crossed("^(.*[^a-z0-9])?([0-9]{1,2})x([0-9]{2,3})([^a-z0-9].*)?$");
    static const Pattern bare("^(e|ep|episode)?[ ._]?()([0-9]{1,3})([^a-z0-9].*)?$");
    auto found = lettered.match(stem);
    found = found ? found : crossed.match(stem);
    std::string series = found ? read_film((*found)[1]).heading : "";
    found = found || !around.is_series ? found : bare.match(stem);
    if (!found) {
        return std::nullopt;
    }
    const auto& [whole, before, season, episode, after] = *found;
    Naming naming{stem,
                  {.heading = as_words(after),
                   .season = season.empty() ? around.season.value_or(1) : std::stoul(season),
                   .episode = std::stoul(episode)}};
    if (series.empty()) {
        const std::string numbers =
            season.empty() ? fmt::format("S{:02} ", *naming.description.season) : "";
        naming.name = fmt::format("{} {}{}", around.series, numbers, stem);
    }
    naming.description.series =
        around.is_series || series.empty() ? read_film(around.series).heading : series;
    return naming;
}

Naming name_film(const std::string& stem, const Surroundings& around) {
    static const Pattern nondescript("^(movie|film|video|main|feature|title[0-9_t]*|[0-9]+)$");
    Naming naming{stem, read_film(stem)};
    const format::Description of_folder = read_film(around.folder);
    const bool says_nothing =
        nondescript.match(stem) &&
        (of_folder.year || !std::isdigit(static_cast<unsigned char>(stem[0])));
    if (!around.folder.empty() && says_nothing) {
        naming.name = around.folder;
    }
    if (!around.folder.empty() && (says_nothing || of_folder.year)) {
        naming.description = of_folder;
    }
    naming.description.series = around.is_series ? read_film(around.series).heading : "";
    naming.description.season = around.season;
    return naming;
}

}  // namespace

bool is_extra(const std::string& file) {
    static const Pattern extra(
        "(^(trailer|sample|theme)|[-._](trailer|sample)|-(behindthescenes|deleted|deletedscene|"
        "featurette|extra))[0-9]?\\.[a-z0-9]+$");
    return extra.match(file).has_value();
}

bool is_extras_folder(const std::string& name) {
    static const Pattern extras(
        "^(extras|trailers|samples?|featurettes|behind the scenes|deleted scenes|interviews|"
        "backdrops|theme-music|@eadir|#recycle|\\$recycle\\.bin|lost\\+found)$");
    return extras.match(name).has_value();
}

std::optional<std::string> possible_owner(const std::string& stem) {
    static const Pattern extra("^(.*)-(interview|short|scene|clip|other)[0-9]?$");
    const auto found = extra.match(stem);
    return found ? std::optional((*found)[1]) : std::nullopt;
}

bool may_be_extras_folder(const std::string& name) {
    static const Pattern extras("^(shorts|scenes|clips|other)$");
    return extras.match(name).has_value();
}

std::string without_part(const std::string& stem) {
    static const Pattern part("^(.*[^ ._-])[ ._-]+(cd|dvd|dis[ck]|part|pt)[ ._-]?[1-9a-d]$");
    const auto found = part.match(stem);
    return found ? (*found)[1] : stem;
}

std::optional<std::uint32_t> season_of_folder(const std::string& name) {
    static const Pattern season(
        "^(specials|(s|season|series|staffel|saison|temporada)[ ._]?([0-9]{1,4}))$");
    const auto found = season.match(name);
    return found ? std::optional<std::uint32_t>(std::stoul("0" + (*found)[3])) : std::nullopt;
}

Naming name_file(const std::string& file, const Surroundings& surroundings) {
    const std::string stem = std::filesystem::path(file).stem();
    Naming naming = name_episode(stem, surroundings).value_or(name_film(stem, surroundings));
    naming.name = title_name_from(naming.name);
    return naming;
}

std::string title_name_from(std::string_view text, std::string_view suffix) {
    const std::string name = plain_line(as_utf8(text), SBVS_TITLE_NAME_SIZE - 1 - suffix.size());
    return (name.empty() ? "Untitled" : name) + std::string(suffix);
}

}  // namespace sbvs::ops
