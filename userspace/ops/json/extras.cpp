// SPDX-License-Identifier: GPL-2.0
// A title's extras, as `title show` and a backup both give them.
#include "ops/json/tree.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

Json number_or_null(std::optional<std::uint32_t> number) {
    return number ? Json(*number) : Json();
}

Json describe_language(const format::Language& language) {
    return {{"code", language.code},     {"name", language.name},
            {"label", language.label},   {"codec", language.codec},
            {"forced", language.forced}, {"accessible", language.accessible}};
}

Json describe_languages(const std::vector<format::Language>& languages) {
    Json json = Json::array();
    for (const format::Language& language : languages) {
        json.push_back(describe_language(language));
    }
    return json;
}

Json describe_thumbnails(const format::Thumbnails& thumbnails) {
    Json json{{"bytes", thumbnails.jpeg.size()},
              {"width", thumbnails.width},
              {"height", thumbnails.height},
              {"columns", thumbnails.columns},
              {"positions_s", Json::array()}};
    for (const std::chrono::microseconds position : thumbnails.positions) {
        json["positions_s"].push_back(to_seconds(position));
    }
    return json;
}

}  // namespace

void add_extras(Json& json, const format::Extras& extras) {
    const format::Description& description = extras.description;
    json["heading"] = description.heading;
    json["description"] = description.summary;
    json["year"] = number_or_null(description.year);
    json["categories"] = description.categories;
    json["age_rating"] = description.age_rating;
    json["series"] = description.series;
    json["season"] = number_or_null(description.season);
    json["episode"] = number_or_null(description.episode);
    json["chapters"] = Json::array();
    for (const auto& [start, name] : description.chapters) {
        json["chapters"].push_back({{"start_s", to_seconds(start)}, {"name", name}});
    }
    json["audio"] = describe_languages(description.audio);
    json["subtitles"] = describe_languages(description.subtitles);
    json["text_subtitles"] = Json::array();
    for (const format::TimedText& text : extras.subtitles) {
        json["text_subtitles"].push_back(describe_language(text.language));
    }
    json["poster"] = extras.poster.empty() ? Json() : Json{{"bytes", extras.poster.size()}};
    json["thumbnails"] =
        extras.thumbnails.jpeg.empty() ? Json() : describe_thumbnails(extras.thumbnails);
}

}  // namespace sbvs::ops
