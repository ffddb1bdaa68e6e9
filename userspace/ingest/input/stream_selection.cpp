// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/stream_selection.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ingest/subtitle/converter.hpp"
#include "ingest/text/language.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

using Streams = std::vector<AVStream*>;

// FFmpeg's muxer takes any other codec too, and writes it as private data that nothing can play.
bool ts_can_carry(const AVCodecParameters& parameters) {
    switch (parameters.codec_id) {
        case AV_CODEC_ID_AAC:  // ADTS has no name for these
            return parameters.profile != FF_PROFILE_AAC_LD &&
                   parameters.profile != FF_PROFILE_AAC_ELD;
        case AV_CODEC_ID_MPEG1VIDEO:
        case AV_CODEC_ID_MPEG2VIDEO:
        case AV_CODEC_ID_MPEG4:
        case AV_CODEC_ID_H264:
        case AV_CODEC_ID_HEVC:
        case AV_CODEC_ID_CAVS:
        case AV_CODEC_ID_DIRAC:
        case AV_CODEC_ID_MP2:
        case AV_CODEC_ID_MP3:
        case AV_CODEC_ID_AAC_LATM:
        case AV_CODEC_ID_AC3:
        case AV_CODEC_ID_EAC3:
        case AV_CODEC_ID_DTS:
        case AV_CODEC_ID_TRUEHD:
        case AV_CODEC_ID_OPUS:
        case AV_CODEC_ID_S302M:
        case AV_CODEC_ID_DVB_SUBTITLE:
        case AV_CODEC_ID_DVB_TELETEXT:
        case AV_CODEC_ID_TIMED_ID3:
        case AV_CODEC_ID_SMPTE_KLV:
            return true;
        default:
            return false;
    }
}

// WMV keeps VC-1 without the start codes that TS needs.
bool can_copy(const AVFormatContext& format, const AVCodecParameters& parameters) {
    return parameters.codec_id == AV_CODEC_ID_VC1 ? format.iformat == av_find_input_format("mpegts")
                                                  : ts_can_carry(parameters);
}

// A stream may be listed and never sent.
bool has_media(Demuxer& demuxer, const AVStream& stream) {
    const AVCodecParameters& parameters = *stream.codecpar;
    if (demuxer.is_empty(stream) || demuxer.is_still(stream)) {
        return false;
    }
    if (parameters.codec_type == AVMEDIA_TYPE_VIDEO) {
        return parameters.width > 0;
    }
    return parameters.codec_type == AVMEDIA_TYPE_AUDIO && parameters.sample_rate > 0 &&
           parameters.ch_layout.nb_channels > 0;
}

bool any_has_media(Demuxer& demuxer, const Streams& streams) {
    return std::ranges::any_of(streams, [&](AVStream* one) { return has_media(demuxer, *one); });
}

// Nothing unless the file has several.
std::optional<int> choose_program(Demuxer& demuxer, std::optional<int> wanted, Sink& sink) {
    const AVFormatContext& format = demuxer.format();
    const std::string& name = demuxer.name();
    std::vector<int> numbers;
    const AVProgram* chosen = nullptr;
    for (const AVProgram* program : std::span(format.programs, format.nb_programs)) {
        if (any_has_media(demuxer, streams_of(format, program->id))) {
            numbers.push_back(program->id);
            if (chosen == nullptr && wanted.value_or(program->id) == program->id) {
                chosen = program;
            }
        }
    }
    if (wanted && numbers.empty()) {
        throw BadInput("{} has no programs to choose from; leave out {}", name, option("program"));
    }
    if (wanted && chosen == nullptr) {
        throw BadInput("{} has no program {}; give {} one of: {}", name, *wanted, option("program"),
                       fmt::join(numbers, ", "));
    }
    if (!wanted && numbers.size() > 1) {
        sink.note(fmt::format("took program {} of {}; {} picks another", chosen->id,
                              fmt::join(numbers, ", "), option("program")));
    }
    return chosen != nullptr && format.nb_programs > 1 ? std::optional(chosen->id) : std::nullopt;
}

bool can_decode(const AVStream& stream) {
    return avcodec_find_decoder(stream.codecpar->codec_id) != nullptr;
}

// A film without its pictures or its sound is not worth storing.
void require_kind(AVMediaType kind, Demuxer& demuxer, const Streams& streams,
                  const std::vector<SelectedStream>& choices) {
    const auto is_kind = [&](const AVStream* stream) {
        return stream->codecpar->codec_type == kind && has_media(demuxer, *stream);
    };
    const auto lost = std::ranges::find_if(streams, is_kind);
    if (lost == streams.end() || std::ranges::any_of(choices, is_kind, &SelectedStream::stream)) {
        return;
    }
    throw BadInput("{} has {} {}, which a transport stream cannot carry; {}", demuxer.name(),
                   avcodec_get_name((*lost)->codecpar->codec_id), av_get_media_type_string(kind),
                   can_decode(**lost) ? fmt::format("add {} to re-encode it", option("transcode"))
                                      : "FFmpeg cannot decode it either, so convert it elsewhere");
}

// Of several, the first, unless another is named as the cover.
void take_cover(Selection& selection, Demuxer& demuxer, const AVStream& still) {
    const AVPacket* picture =
        still.attached_pic.size > 0 ? &still.attached_pic : demuxer.first_key_frame(still);
    const AVDictionaryEntry* file = av_dict_get(still.metadata, "filename", nullptr, 0);
    const bool named = file != nullptr && std::string_view(file->value).starts_with("cover.");
    if (picture != nullptr && (selection.cover.empty() || named)) {
        selection.cover.assign(picture->data, picture->data + picture->size);
    }
}

// Fonts, and the text track in which an MP4 names its chapters, are no loss.
bool is_worth_a_note(const AVFormatContext& format, const AVStream& dropped) {
    return dropped.codecpar->codec_type != AVMEDIA_TYPE_ATTACHMENT &&
           !(dropped.codecpar->codec_id == AV_CODEC_ID_BIN_DATA && format.nb_chapters > 0);
}

}  // namespace

Selection choose_streams(Demuxer& demuxer, std::optional<int> program, bool may_transcode,
                         Sink& sink) {
    Selection selection{.program = choose_program(demuxer, program, sink)};
    const Streams streams = streams_of(demuxer.format(), selection.program);
    if (!any_has_media(demuxer, streams)) {
        throw BadInput("{} holds no video or audio that can be decoded; check that it plays",
                       demuxer.name());
    }

    Streams dropped;
    for (AVStream* stream : streams) {
        if (const auto selected = select_stream(demuxer, *stream, may_transcode)) {
            selection.streams.push_back(*selected);
        } else if (demuxer.is_still(*stream)) {
            take_cover(selection, demuxer, *stream);
        } else if (is_worth_a_note(demuxer.format(), *stream)) {
            dropped.push_back(stream);
        }
    }
    require_kind(AVMEDIA_TYPE_VIDEO, demuxer, streams, selection.streams);
    require_kind(AVMEDIA_TYPE_AUDIO, demuxer, streams, selection.streams);
    for (const AVStream* stream : dropped) {
        sink.note(
            fmt::format("dropped {}: {}", describe_track(*stream), why_dropped(demuxer, *stream)));
    }
    // Video, audio, data, subtitles. A TS marks no default, so players take the first video and
    // sound.
    std::ranges::stable_sort(selection.streams, {}, [](const SelectedStream& one) {
        const AVStream& stream = *one.stream;
        const bool is_default = (stream.disposition & AV_DISPOSITION_DEFAULT) != 0;
        return std::pair(stream.codecpar->codec_type,
                         is_continuous(*stream.codecpar) && !is_default);
    });
    return selection;
}

std::vector<AVStream*> streams_of(const AVFormatContext& format, std::optional<int> program) {
    for (const AVProgram* listed : std::span(format.programs, format.nb_programs)) {
        if (listed->id == program) {
            Streams streams;
            for (const unsigned index :
                 std::span(listed->stream_index, listed->nb_stream_indexes)) {
                streams.push_back(format.streams[index]);
            }
            return streams;
        }
    }
    return {format.streams, format.streams + format.nb_streams};
}

std::optional<SelectedStream> select_stream(Demuxer& demuxer, AVStream& stream,
                                            bool may_transcode) {
    const AVCodecParameters& parameters = *stream.codecpar;
    const bool copyable = can_copy(demuxer.format(), parameters);
    if (!is_continuous(parameters)) {
        const bool kept = copyable || can_convert_subtitles(parameters.codec_id);
        return kept ? std::optional(SelectedStream{&stream, !copyable}) : std::nullopt;
    }
    const bool transcode = may_transcode && can_decode(stream) &&
                           (!copyable || parameters.codec_id == AV_CODEC_ID_TRUEHD);
    return has_media(demuxer, stream) && (copyable || transcode)
               ? std::optional(SelectedStream{&stream, transcode})
               : std::nullopt;
}

std::string why_dropped(Demuxer& demuxer, const AVStream& stream) {
    if (!is_continuous(*stream.codecpar)) {
        return "a transport stream cannot carry it";
    }
    if (!has_media(demuxer, stream)) {
        return "it holds nothing that can be decoded";
    }
    return can_decode(stream) ? fmt::format("a transport stream cannot carry it; {} would keep it",
                                            option("transcode"))
                              : "its codec is unknown";
}

bool is_continuous(const AVCodecParameters& parameters) {
    return parameters.codec_type == AVMEDIA_TYPE_VIDEO ||
           parameters.codec_type == AVMEDIA_TYPE_AUDIO;
}

std::string describe_stream(const AVCodecParameters& parameters, const std::string& language) {
    const char* kind = av_get_media_type_string(parameters.codec_type);
    std::string text =
        fmt::format("{}: {}", kind != nullptr ? kind : "data",
                    parameters.codec_id != AV_CODEC_ID_NONE ? avcodec_get_name(parameters.codec_id)
                                                            : "unknown");
    if (parameters.codec_type == AVMEDIA_TYPE_VIDEO && parameters.width > 0) {
        text += fmt::format(" {}x{}", parameters.width, parameters.height);
    } else if (parameters.codec_type == AVMEDIA_TYPE_AUDIO && parameters.sample_rate > 0) {
        text +=
            fmt::format(" {} Hz {} ch", parameters.sample_rate, parameters.ch_layout.nb_channels);
    }
    return language.empty() ? text : text + " " + language;
}

std::string describe_track(const AVStream& stream) {
    return fmt::format("track {} ({})", stream.index,
                       describe_stream(*stream.codecpar, language_of(stream).code));
}

}  // namespace sbvs::ingest
