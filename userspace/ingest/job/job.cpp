// SPDX-License-Identifier: GPL-2.0
// Both sides are of one build, so these tags are no stored format.
#include "ingest/job/job.hpp"

#include <algorithm>
#include <array>
#include <filesystem>

#include "uapi/sbvs_format.h"
#include "util/text.hpp"

namespace sbvs::ingest {
namespace {

using format::Record;
using format::RecordWriter;
using format::Tag;
using std::chrono::microseconds;

namespace option_tag {
enum : Tag { kPath, kCycle, kStamp, kVerbatim, kTranscode, kProgram, kTrick, kScale, kRendition };
enum : Tag { kRate = kRendition + 1, kBlocks, kSubtitles, kTags, kEncoding, kDvb, kLanguage };
enum : Tag { kPictures = kLanguage + 1, kOptional };
}  // namespace option_tag
namespace result_tag {
enum : Tag { kDuration, kTrack, kDescription, kPoster, kThumbnails, kSubtitles };
enum : Tag { kBase, kScale, kLength, kPayload, kPrebuffer, kEntries, kContent };
}  // namespace result_tag

constexpr std::size_t kMaxContents = 256;

// A comment segment, which follows the two bytes that start a JPEG file.
constexpr std::size_t kJpegStartSize = 2;
constexpr std::array<std::uint8_t, 9> kFrameMark{0xff, 0xfe, 0, 7, 'f', 'r', 'a', 'm', 'e'};

RecordWriter encode_track(const format::Track& track) {
    using namespace result_tag;
    RecordWriter record;
    record.put_number(kBase, track.base);
    record.put_number(kScale, static_cast<std::uint32_t>(track.scale));
    record.put_number(kLength, track.length.count());
    record.put_number(kPayload, track.payload_bytes);
    record.put_number(kPrebuffer, track.prebuffer_bytes);
    format::Bytes entries;
    for (const auto& [due, position] : track.entries) {
        format::append_number(entries, due.count());
        format::append_number(entries, position.count());
    }
    record.put_bytes(kEntries, entries);
    for (const std::string& content : track.contents) {
        record.put_text(kContent, content);
    }
    return record;
}

format::Track decode_track(const Record& record) {
    using namespace result_tag;
    format::Track track{.base = static_cast<std::uint16_t>(record.number(kBase)),
                        .scale = static_cast<std::int32_t>(record.number(kScale)),
                        .length = microseconds(record.number(kLength)),
                        .payload_bytes = record.number(kPayload),
                        .prebuffer_bytes = static_cast<std::uint32_t>(record.number(kPrebuffer))};
    for (format::ByteView entries = record.bytes(kEntries); !entries.empty();) {
        track.entries.push_back({microseconds(format::take_number<std::int64_t>(entries)),
                                 microseconds(format::take_number<std::int64_t>(entries))});
    }
    for (const format::ByteView content : record.all(kContent)) {
        if (track.contents.size() < kMaxContents) {
            track.contents.push_back(plain_line(Record::to_text(content), format::kMaxLabelSize));
        }
    }
    return track;
}

}  // namespace

format::Bytes encode(const Options& options) {
    using namespace option_tag;
    RecordWriter record;
    record.put_text(kPath, options.path);
    record.put_number(kCycle, options.cycle.count());
    record.put_number(kStamp, options.stamp);
    record.put_number(kVerbatim, options.verbatim ? 1 : 0);
    record.put_number(kTranscode, options.transcode ? 1 : 0);
    if (options.program) {
        record.put_number(kProgram, *options.program);
    }
    record.put_number(kTrick, static_cast<std::uint64_t>(options.trick));
    for (const int scale : options.trick_scales) {
        record.put_number(kScale, scale);
    }
    for (const Rendition& rendition : options.renditions) {
        RecordWriter one;
        if (const auto* file = std::get_if<RenditionFile>(&rendition)) {
            one.put_text(kPath, file->path);
        } else {
            one.put_number(kRate, std::get<RenditionRate>(rendition).bits_per_second);
        }
        record.put_record(kRendition, one);
    }
    record.put_number(kBlocks, static_cast<std::uint64_t>(options.blocks));
    for (const SubtitleFile& file : options.subtitles) {
        RecordWriter one;
        one.put_text(kPath, file.path);
        one.put_text(kTags, file.tags);
        one.put_text(kEncoding, file.encoding);
        one.put_number(kOptional, file.optional ? 1 : 0);
        record.put_record(kSubtitles, one);
    }
    if (options.dvb_languages) {
        RecordWriter languages;
        for (const std::string& language : *options.dvb_languages) {
            languages.put_text(kLanguage, language);
        }
        record.put_record(kDvb, languages);
    }
    record.put_number(kPictures, options.pictures ? 1 : 0);
    return record.take();
}

Options decode_options(format::ByteView bytes) {
    using namespace option_tag;
    const Record record(bytes);
    Options options{.path = record.text(kPath),
                    .cycle = microseconds(record.number(kCycle)),
                    .stamp = record.number(kStamp, UINT64_MAX),
                    .verbatim = record.number(kVerbatim) != 0,
                    .transcode = record.number(kTranscode) != 0,
                    .trick = static_cast<Trick>(record.number(kTrick)),
                    .trick_scales = {},
                    .blocks = static_cast<Blocks>(record.number(kBlocks)),
                    .pictures = record.number(kPictures) != 0};
    if (record.has(kProgram)) {
        options.program = record.number(kProgram);
    }
    for (const format::ByteView scale : record.all(kScale)) {
        options.trick_scales.push_back(Record::to_number(scale, UINT64_MAX));
    }
    for (const format::ByteView value : record.all(kRendition)) {
        const Record one(value);
        options.renditions.push_back(one.has(kPath)
                                         ? Rendition(RenditionFile{one.text(kPath)})
                                         : Rendition(RenditionRate{one.number(kRate, UINT64_MAX)}));
    }
    for (const format::ByteView value : record.all(kSubtitles)) {
        const Record one(value);
        options.subtitles.push_back(
            {one.text(kPath), one.text(kTags), one.text(kEncoding), one.number(kOptional) != 0});
    }
    if (record.has(kDvb)) {
        options.dvb_languages.emplace();
        for (const format::ByteView language : Record(record.bytes(kDvb)).all(kLanguage)) {
            options.dvb_languages->push_back(Record::to_text(language));
        }
    }
    return options;
}

format::Bytes encode(const LoadResult& result) {
    using namespace result_tag;
    RecordWriter record;
    record.put_number(kDuration, result.title.duration.count());
    for (const format::Track& track : result.title.tracks) {
        record.put_record(kTrack, encode_track(track));
    }
    record.put_bytes(kDescription, format::encode(result.extras.description));
    record.put_bytes(kPoster, result.extras.poster);
    record.put_bytes(kThumbnails, format::encode(result.extras.thumbnails));
    record.put_bytes(kSubtitles, format::encode(result.extras.subtitles));
    return record.take();
}

LoadResult decode_load_result(format::ByteView bytes) {
    using namespace result_tag;
    const Record record(bytes);
    const format::ByteView poster = record.bytes(kPoster);
    LoadResult result{{.duration = microseconds(record.number(kDuration))},
                      {format::decode_description(record.bytes(kDescription)),
                       format::Bytes(poster.begin(), poster.end()),
                       format::decode_thumbnails(record.bytes(kThumbnails)),
                       format::decode_subtitles(record.bytes(kSubtitles))}};
    for (const format::ByteView track : record.all(kTrack)) {
        if (result.title.tracks.size() == SBVS_MAX_TRACKS) {
            throw Damaged("a title has too many tracks");
        }
        result.title.tracks.push_back(decode_track(Record(track)));
    }
    return result;
}

void mark_as_frame(format::Bytes& jpeg) {
    if (jpeg.size() > kJpegStartSize) {
        jpeg.insert(jpeg.begin() + kJpegStartSize, kFrameMark.begin(), kFrameMark.end());
    }
}

bool is_marked_as_frame(format::ByteView jpeg) {
    return jpeg.size() > kJpegStartSize + kFrameMark.size() &&
           std::ranges::equal(jpeg.subspan(kJpegStartSize, kFrameMark.size()), kFrameMark);
}

std::vector<std::string> files_of(const Options& options) {
    std::vector<std::string> files{options.path};
    for (const Rendition& rendition : options.renditions) {
        if (const auto* file = std::get_if<RenditionFile>(&rendition)) {
            files.push_back(file->path);
        }
    }
    for (const SubtitleFile& file : options.subtitles) {
        files.push_back(file.path);
        // VobSub keeps its pictures beside its index.
        if (std::filesystem::path path = file.path;
            fold_name(path.extension().string()) == ".idx") {
            files.push_back(path.replace_extension(".sub"));
            files.push_back(path.replace_extension(".SUB"));
        }
    }
    return files;
}

}  // namespace sbvs::ingest
