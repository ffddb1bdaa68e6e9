// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/tags.hpp"

#include <algorithm>
#include <charconv>

#include "ingest/text/language.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::int64_t kLongestClaim = std::int64_t{1000} * 3600 * AV_TIME_BASE;

std::string_view first_tag(const AVDictionary* tags, std::initializer_list<const char*> names) {
    for (const char* name : names) {
        if (const AVDictionaryEntry* tag = av_dict_get(tags, name, nullptr, 0)) {
            return tag->value;
        }
    }
    return {};
}

// From "2001" or "2001-04-25".
std::optional<std::uint32_t> year_in(std::string_view date) {
    std::uint32_t year = 0;
    date = date.substr(0, 4);
    std::from_chars(date.data(), date.data() + date.size(), year);
    return year >= 1000 ? std::optional(year) : std::nullopt;
}

}  // namespace

format::Description read_tags(const AVFormatContext& format, std::int64_t origin, Ticks duration) {
    format::Description description{
        .summary = plain_text(first_tag(format.metadata, {"synopsis", "description", "summary"}),
                              format::kMaxSummarySize),
        .year = year_in(first_tag(format.metadata, {"date", "date_released"}))};
    if (std::string genre =
            plain_line(first_tag(format.metadata, {"genre"}), format::kMaxLabelSize);
        !genre.empty()) {
        description.categories.push_back(std::move(genre));
    }
    for (const AVChapter* chapter : std::span(format.chapters, format.nb_chapters)) {
        const double start = std::max(
            0.0, chapter->start * av_q2d(chapter->time_base) - origin * av_q2d(kStampBase));
        if (start < to_seconds(duration)) {
            description.chapters.push_back(
                {std::chrono::round<std::chrono::milliseconds>(
                     std::chrono::duration<double>(start)),
                 plain_line(first_tag(chapter->metadata, {"title"}), format::kMaxLabelSize)});
        }
    }
    std::ranges::stable_sort(description.chapters, {}, &format::Chapter::start);
    return description;
}

std::vector<format::Language> languages_of(const AVStream& stream) {
    std::string_view list = first_tag(stream.metadata, {"language"});
    if (list.find(',') == std::string_view::npos) {
        return {language_of(stream)};
    }
    std::vector<format::Language> languages;
    for (std::size_t end = 0; !list.empty(); list.remove_prefix(std::min(end + 1, list.size()))) {
        end = std::min(list.find(','), list.size());
        format::Language& language = languages.emplace_back(language_of(stream));
        language.code = language_code(list.substr(0, end));
        language.name = language_name(language.code);
        // Each has a place in the PMT.
        language.code = language.code.empty() ? "und" : language.code;
    }
    return languages;
}

void list_languages_of(format::Description& description, const AVCodecParameters& parameters,
                       const std::vector<format::Language>& languages) {
    const bool is_sound = parameters.codec_type == AVMEDIA_TYPE_AUDIO;
    for (format::Language language : languages) {
        language.codec = avcodec_get_name(parameters.codec_id);
        if (is_sound || parameters.codec_type == AVMEDIA_TYPE_SUBTITLE) {
            (is_sound ? description.audio : description.subtitles).push_back(std::move(language));
        }
    }
}

Ticks claimed_duration(const AVFormatContext& format) {
    return format.duration > 0 && format.duration < kLongestClaim ? format.duration * kMicrosecond
                                                                  : 0;
}

}  // namespace sbvs::ingest
