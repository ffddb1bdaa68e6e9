// SPDX-License-Identifier: GPL-2.0
#include "ingest/backup/parse_json.hpp"

#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>

#include "uapi/sbvs_format.h"
#include "util/text.hpp"

namespace sbvs::ingest {
namespace {

using Json = nlohmann::json;

constexpr double kLongestSeconds = 1e9;
constexpr int kDeepestNesting = 8;

template <typename T>
T whole_number(const Json& json, const char* key) {
    const Json& value = json.at(key);
    if (!value.is_number_integer() || !std::in_range<T>(value.get<std::int64_t>())) {
        throw Damaged("\"{}\" is not a whole number within its limits", key);
    }
    return value.get<T>();
}

std::optional<std::uint32_t> number_or_null(const Json& json, const char* key, std::uint32_t most) {
    if (json.at(key).is_null()) {
        return std::nullopt;
    }
    if (whole_number<std::uint32_t>(json, key) > most) {
        throw Damaged("\"{}\" is over {}", key, most);
    }
    return json.at(key).get<std::uint32_t>();
}

std::chrono::microseconds from_seconds(const Json& json) {
    const auto seconds = json.get<double>();
    if (seconds < 0 || seconds > kLongestSeconds) {
        throw Damaged("a time is out of range");
    }
    return std::chrono::microseconds(std::llround(seconds * 1e6));
}

template <typename T>
T from_digits(std::string_view digits, int base = 16) {
    T value = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value, base);
    if (error != std::errc() || end != digits.end()) {
        throw Damaged("{} is not a number in base {}", quote(digits), base);
    }
    return value;
}

std::string text_at(const Json& json, const char* key) {
    return json.at(key).get<std::string>();
}

std::string percent_decoded(std::string_view text) {
    std::string bytes;
    for (std::size_t at = 0; at < text.size(); at += text[at] == '%' ? 3 : 1) {
        bytes += text[at] == '%'
                     ? static_cast<char>(from_digits<std::uint8_t>(text.substr(at + 1, 2)))
                     : text[at];
    }
    return bytes;
}

const Json::array_t& list_at(const Json& json, const char* key) {
    return json.at(key).get_ref<const Json::array_t&>();
}

std::vector<format::Language> parse_languages(const Json& json, const char* key) {
    std::vector<format::Language> languages;
    for (const Json& one : list_at(json, key)) {
        languages.push_back({text_at(one, "code"), text_at(one, "name"), text_at(one, "label"),
                             text_at(one, "codec"), one.at("forced").get<bool>(),
                             one.at("accessible").get<bool>()});
    }
    return languages;
}

format::Description parse_description(const Json& json) {
    const Json& origin = json.at("origin");
    format::Description description{
        .heading = text_at(json, "heading"),
        .summary = text_at(json, "description"),
        .year = number_or_null(json, "year", format::kLastYear),
        .categories = json.at("categories").get<std::vector<std::string>>(),
        .age_rating = text_at(json, "age_rating"),
        .series = text_at(json, "series"),
        .season = number_or_null(json, "season", format::kLastEpisode),
        .episode = number_or_null(json, "episode", format::kLastEpisode),
        .audio = parse_languages(json, "audio"),
        .subtitles = parse_languages(json, "subtitles"),
        .origin = {percent_decoded(text_at(origin, "path")),
                   from_digits<std::uint64_t>(text_at(origin, "media")),
                   from_digits<std::uint64_t>(text_at(origin, "sidecars"))}};
    for (const Json& chapter : list_at(json, "chapters")) {
        description.chapters.push_back(
            {from_seconds(chapter.at("start_s")), text_at(chapter, "name")});
    }
    return description;
}

format::Extras parse_extras(const Json& json) {
    format::Extras extras{parse_description(json)};
    for (format::Language& language : parse_languages(json, "text_subtitles")) {
        extras.subtitles.push_back({std::move(language)});
    }
    if (const Json& sheet = json.at("thumbnails"); !sheet.is_null()) {
        extras.thumbnails = {.width = whole_number<std::uint16_t>(sheet, "width"),
                             .height = whole_number<std::uint16_t>(sheet, "height"),
                             .columns = whole_number<std::uint16_t>(sheet, "columns")};
        for (const Json& position : list_at(sheet, "positions_s")) {
            extras.thumbnails.positions.push_back(from_seconds(position));
        }
    }
    return extras;
}

format::Track parse_track(const Json& json) {
    return {.base = whole_number<std::uint16_t>(json, "base"),
            .scale = whole_number<std::int32_t>(json, "scale_thousandths"),
            .length = from_seconds(json.at("length_s")),
            .payload_bytes = whole_number<std::uint64_t>(json, "payload_bytes"),
            .prebuffer_bytes = whole_number<std::uint32_t>(json, "prebuffer_bytes"),
            .contents = json.at("contents").get<std::vector<std::string>>()};
}

SavedTitle to_saved_title(const Json& json) {
    SavedTitle title{.name = text_at(json, "name"),
                     .stamp = from_digits<std::uint64_t>(text_at(json, "stamp")),
                     .added = std::chrono::sys_seconds(
                         std::chrono::seconds(whole_number<std::int64_t>(json, "added_unix"))),
                     .layout = text_at(json, "layout"),
                     .redundancy = text_at(json, "redundancy"),
                     .pinned = json.at("pinned").get<bool>(),
                     .hybrid = json.at("hybrid").get<bool>(),
                     .content = {{from_seconds(json.at("duration_s"))}, parse_extras(json)}};
    for (const Json& track : list_at(json, "tracks")) {
        title.content.title.tracks.push_back(parse_track(track));
    }
    for (const Json& file : list_at(json, "files")) {
        title.files[text_at(file, "role")] = {text_at(file, "name"),
                                              whole_number<std::uint64_t>(file, "bytes"),
                                              from_digits<std::uint32_t>(text_at(file, "crc32c"))};
    }
    return title;
}

Manifest to_manifest(const Json& json) {
    const Json& array = json.at("array");
    const Json& admission = array.at("admission");
    Manifest manifest{text_at(array, "name"), text_at(array, "uuid"), text_at(array, "redundancy"),
                      whole_number<std::uint32_t>(array, "check_every_days"),
                      text_at(array, "policy")};
    for (const auto& [key, value] : admission.get_ref<const Json::object_t&>()) {
        manifest.admission[key] = whole_number<std::uint32_t>(admission, key.c_str());
    }
    for (const Json& file : list_at(json, "settings")) {
        manifest.settings.push_back({text_at(file, "folder"), text_at(file, "name"),
                                     from_digits<std::uint32_t>(text_at(file, "mode"), 8),
                                     text_at(file, "group")});
    }
    return manifest;
}

template <typename Result>
Result parse_document(std::string_view text, Result (*convert)(const Json&)) {
    const auto limit_nesting = [](int depth, Json::parse_event_t, Json&) {
        return depth <= kDeepestNesting ? true : throw Damaged("it is nested too deeply");
    };
    try {
        const Json json = Json::parse(text, limit_nesting);
        if (whole_number<std::uint64_t>(json, "sbvs_backup") > kBackupVersion) {
            throw Unsupported("a later release of SBVS wrote it; install that one");
        }
        return convert(json);
    } catch (const Json::exception& error) {
        const std::string_view what = error.what();  // which starts with a tag in brackets
        throw Damaged("{}", printable(what.substr(what.find(' ') + 1, format::kMaxLabelSize)));
    }
}

}  // namespace

Manifest parse_manifest(std::string_view text) {
    return parse_document(text, to_manifest);
}

SavedTitle parse_saved_title(std::string_view text) {
    return parse_document(text, to_saved_title);
}

}  // namespace sbvs::ingest
