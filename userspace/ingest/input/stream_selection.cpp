// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/stream_selection.hpp"

extern "C" {
#include <libavutil/display.h>
}

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ingest/ffmpeg/compat.hpp"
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

bool is_cover(const AVStream& stream) {
    return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
}

// A stream may be listed and never sent.
bool has_media(const AVStream* stream) {
    const AVCodecParameters& parameters = *stream->codecpar;
    if (parameters.codec_type == AVMEDIA_TYPE_VIDEO) {
        return parameters.width > 0 && !is_cover(*stream);
    }
    return parameters.codec_type == AVMEDIA_TYPE_AUDIO && parameters.sample_rate > 0 &&
           parameters.ch_layout.nb_channels > 0;
}

Streams streams_of(const AVFormatContext& format, const AVProgram& program) {
    Streams streams;
    for (const unsigned index : std::span(program.stream_index, program.nb_stream_indexes)) {
        streams.push_back(format.streams[index]);
    }
    return streams;
}

Streams choose_program(const AVFormatContext& format, std::optional<int> wanted,
                       const std::string& name, Sink& sink) {
    std::vector<int> numbers;
    const AVProgram* chosen = nullptr;
    for (const AVProgram* program : std::span(format.programs, format.nb_programs)) {
        if (std::ranges::any_of(streams_of(format, *program), has_media)) {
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
    if (chosen != nullptr && format.nb_programs > 1) {
        return streams_of(format, *chosen);
    }
    return {format.streams, format.streams + format.nb_streams};
}

bool can_decode(const AVStream& stream) {
    return avcodec_find_decoder(stream.codecpar->codec_id) != nullptr;
}

// A film without its pictures or its sound is not worth storing.
void require_kind(AVMediaType kind, const Streams& streams,
                  const std::vector<SelectedStream>& choices, const std::string& name) {
    const auto is_kind = [kind](const AVStream* stream) {
        return stream->codecpar->codec_type == kind && has_media(stream);
    };
    const auto lost = std::ranges::find_if(streams, is_kind);
    if (lost == streams.end() || std::ranges::any_of(choices, is_kind, &SelectedStream::stream)) {
        return;
    }
    throw BadInput("{} has {} {}, which a transport stream cannot carry; {}", name,
                   avcodec_get_name((*lost)->codecpar->codec_id), av_get_media_type_string(kind),
                   can_decode(**lost) ? fmt::format("add {} to re-encode it", option("transcode"))
                                      : "FFmpeg cannot decode it either, so convert it elsewhere");
}

std::string why_dropped(const AVStream& stream) {
    if (is_cover(stream)) {
        return "it is a cover picture";
    }
    if (!is_continuous(*stream.codecpar)) {
        return "a transport stream cannot carry it";
    }
    if (!has_media(&stream)) {
        return "it holds nothing that can be decoded";
    }
    return can_decode(stream) ? fmt::format("a transport stream cannot carry it; {} would keep it",
                                            option("transcode"))
                              : "its codec is unknown";
}

void note_rotation(const AVStream& stream, Sink& sink) {
    const auto* matrix =
        reinterpret_cast<const std::int32_t*>(side_data_of(stream, AV_PKT_DATA_DISPLAYMATRIX));
    if (matrix != nullptr && std::abs(av_display_rotation_get(matrix)) >= 1) {
        sink.note("the video asks to be shown rotated, which a transport stream cannot say");
    }
}

}  // namespace

std::vector<SelectedStream> choose_streams(AVFormatContext& format, std::optional<int> program,
                                           bool may_transcode, const std::string& name,
                                           Sink& sink) {
    const Streams streams = choose_program(format, program, name, sink);
    if (std::ranges::none_of(streams, has_media)) {
        throw BadInput("{} holds no video or audio that can be decoded; check that it plays", name);
    }

    std::vector<SelectedStream> choices;
    Streams dropped;
    for (AVStream* stream : streams) {
        const bool usable = has_media(stream) || !is_continuous(*stream->codecpar);
        if (usable && can_copy(format, *stream->codecpar)) {
            choices.push_back({stream, false});
        } else if (may_transcode && has_media(stream) && can_decode(*stream)) {
            choices.push_back({stream, true});
        } else {
            dropped.push_back(stream);
        }
    }
    require_kind(AVMEDIA_TYPE_VIDEO, streams, choices, name);
    require_kind(AVMEDIA_TYPE_AUDIO, streams, choices, name);
    for (const AVStream* stream : dropped) {
        sink.note(fmt::format("dropped track {} ({}): {}", stream->index,
                              describe_stream(*stream->codecpar, *stream), why_dropped(*stream)));
    }

    // Video, audio, data, subtitles.
    std::ranges::stable_sort(
        choices, {}, [](const SelectedStream& one) { return one.stream->codecpar->codec_type; });
    note_rotation(*choices.front().stream, sink);
    return choices;
}

bool is_continuous(const AVCodecParameters& parameters) {
    return parameters.codec_type == AVMEDIA_TYPE_VIDEO ||
           parameters.codec_type == AVMEDIA_TYPE_AUDIO;
}

std::string describe_stream(const AVCodecParameters& parameters, const AVStream& origin) {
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
    // The file's own text goes to terminals and into JSON, so only letters pass.
    const AVDictionaryEntry* tag = av_dict_get(origin.metadata, "language", nullptr, 0);
    const std::string_view language = tag != nullptr ? tag->value : "";
    if (language.size() == 3 && language != "und" &&
        std::ranges::all_of(language, [](char letter) { return letter >= 'a' && letter <= 'z'; })) {
        text += fmt::format(" {}", language);
    }
    return text;
}

}  // namespace sbvs::ingest
