// SPDX-License-Identifier: GPL-2.0
#include "format/extras.hpp"

#include "util/text.hpp"

namespace sbvs::format {
namespace {

using std::chrono::microseconds;

// Documentation/reference/format.md lists these. A tag is never reused.
namespace description_tag {
enum : Tag { kHeading = 1, kSummary, kYear, kCategory, kAgeRating, kSeries, kSeason, kEpisode };
enum : Tag { kChapter = kEpisode + 1, kAudio, kSubtitles, kPath, kMedia, kSidecars, kFirstStamp };
}  // namespace description_tag
namespace chapter_tag {
enum : Tag { kStart = 1, kName };
}
namespace language_tag {
enum : Tag { kCode = 1, kName, kLabel, kCodec, kForced, kAccessible, kWebVtt };
}
namespace thumbnails_tag {
enum : Tag { kJpeg = 1, kWidth, kHeight, kColumns, kPosition };
}
enum : Tag { kTimedText = 1 };

constexpr std::uint32_t kLargestSide = 65535;  // JPEG's own limit

void put_if_known(RecordWriter& record, Tag tag, std::optional<std::uint64_t> value) {
    if (value) {
        record.put_number(tag, *value);
    }
}

std::optional<std::uint64_t> number_if_known(const Record& record, Tag tag, std::uint64_t most) {
    return record.has(tag) ? std::optional(record.number(tag, most)) : std::nullopt;
}

std::string label_of(const Record& record, Tag tag) {
    return plain_line(record.text(tag), kMaxLabelSize);
}

template <typename Decode>
auto decode_all(const Record& record, Tag tag, std::size_t most, Decode decode) {
    std::vector<decltype(decode(ByteView()))> decoded;
    for (const ByteView value : record.all(tag)) {
        if (decoded.size() < most) {
            decoded.push_back(decode(value));
        }
    }
    return decoded;
}

RecordWriter encode_language(const Language& language) {
    using namespace language_tag;
    RecordWriter record;
    record.put_text(kCode, language.code);
    record.put_text(kName, language.name);
    record.put_text(kLabel, language.label);
    record.put_text(kCodec, language.codec);
    record.put_number(kForced, language.forced ? 1 : 0);
    record.put_number(kAccessible, language.accessible ? 1 : 0);
    return record;
}

Language decode_language(ByteView bytes) {
    using namespace language_tag;
    const Record record(bytes);
    return {label_of(record, kCode),        label_of(record, kName),
            label_of(record, kLabel),       label_of(record, kCodec),
            record.number(kForced, 1) != 0, record.number(kAccessible, 1) != 0};
}

Chapter decode_chapter(ByteView bytes) {
    const Record record(bytes);
    return {microseconds(record.number(chapter_tag::kStart)), label_of(record, chapter_tag::kName)};
}

}  // namespace

Bytes encode(const Description& description) {
    using namespace description_tag;
    RecordWriter record;
    record.put_text(kHeading, description.heading);
    record.put_text(kSummary, description.summary);
    put_if_known(record, kYear, description.year);
    for (const std::string& category : description.categories) {
        record.put_text(kCategory, category);
    }
    record.put_text(kAgeRating, description.age_rating);
    record.put_text(kSeries, description.series);
    put_if_known(record, kSeason, description.season);
    put_if_known(record, kEpisode, description.episode);
    for (const auto& [start, name] : description.chapters) {
        RecordWriter chapter;
        chapter.put_number(chapter_tag::kStart, start.count());
        chapter.put_text(chapter_tag::kName, name);
        record.put_record(kChapter, chapter);
    }
    for (const Language& language : description.audio) {
        record.put_record(kAudio, encode_language(language));
    }
    for (const Language& language : description.subtitles) {
        record.put_record(kSubtitles, encode_language(language));
    }
    record.put_text(kPath, description.origin.path);
    record.put_number(kMedia, description.origin.media);
    record.put_number(kSidecars, description.origin.sidecars);
    put_if_known(record, kFirstStamp, description.first_stamp);
    return record.take();
}

Description decode_description(ByteView bytes) {
    using namespace description_tag;
    const Record record(bytes);
    const auto category = [](ByteView text) {
        return plain_line(Record::to_text(text), kMaxLabelSize);
    };
    return {.heading = label_of(record, kHeading),
            .summary = plain_text(record.text(kSummary), kMaxSummarySize),
            .year = number_if_known(record, kYear, kLastYear),
            .categories = decode_all(record, kCategory, kMaxCategories, category),
            .age_rating = label_of(record, kAgeRating),
            .series = label_of(record, kSeries),
            .season = number_if_known(record, kSeason, kLastEpisode),
            .episode = number_if_known(record, kEpisode, kLastEpisode),
            .chapters = decode_all(record, kChapter, kMaxChapters, decode_chapter),
            .audio = decode_all(record, kAudio, kMaxLanguages, decode_language),
            .subtitles = decode_all(record, kSubtitles, kMaxLanguages, decode_language),
            .origin = {record.text(kPath), record.number(kMedia, UINT64_MAX),
                       record.number(kSidecars, UINT64_MAX)},
            .first_stamp = number_if_known(record, kFirstStamp, UINT64_MAX)};
}

Bytes encode(const Thumbnails& thumbnails) {
    using namespace thumbnails_tag;
    RecordWriter record;
    record.put_bytes(kJpeg, thumbnails.jpeg);
    record.put_number(kWidth, thumbnails.width);
    record.put_number(kHeight, thumbnails.height);
    record.put_number(kColumns, thumbnails.columns);
    for (const microseconds position : thumbnails.positions) {
        record.put_number(kPosition, position.count());
    }
    return record.take();
}

Thumbnails decode_thumbnails(ByteView bytes) {
    using namespace thumbnails_tag;
    const Record record(bytes);
    const auto side = [&](Tag tag) -> std::uint32_t { return record.number(tag, kLargestSide); };
    const auto position = [](ByteView value) { return microseconds(Record::to_number(value)); };
    const ByteView jpeg = record.bytes(kJpeg);
    return {Bytes(jpeg.begin(), jpeg.end()), side(kWidth), side(kHeight), side(kColumns),
            decode_all(record, kPosition, SIZE_MAX, position)};
}

Bytes encode(const std::vector<TimedText>& subtitles) {
    RecordWriter record;
    for (const auto& [language, webvtt] : subtitles) {
        RecordWriter one = encode_language(language);
        one.put_text(language_tag::kWebVtt, webvtt);
        record.put_record(kTimedText, one);
    }
    return record.take();
}

std::vector<TimedText> decode_subtitles(ByteView bytes) {
    return decode_all(Record(bytes), kTimedText, kMaxLanguages, [](ByteView one) {
        return TimedText{decode_language(one), Record(one).text(language_tag::kWebVtt)};
    });
}

}  // namespace sbvs::format
