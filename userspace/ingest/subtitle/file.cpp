// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/file.hpp"

extern "C" {
#include <libavutil/avstring.h>
#include <libavutil/base64.h>
}

#include <algorithm>

#include "ingest/ffmpeg/io.hpp"
#include "ingest/input/source.hpp"
#include "ingest/subtitle/cue_list.hpp"
#include "ingest/text/decode.hpp"
#include "ingest/text/language.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kMaxTextMebibytes = 32;
constexpr std::size_t kMaxBitmapMebibytes = 128;
constexpr std::size_t kSubtitleProbeSize = 64 << 10;
constexpr int kMemoryBufferSize = 16 << 10;
constexpr AVRational kMilliseconds{1, 1000};

constexpr std::string_view kPgsMark = "PG";
constexpr std::string_view kProgramStreamMark{"\0\0\1\xba", 4};
constexpr const char* kOtherTextFormats =
    "ass,aqtitle,jacosub,lrc,microdvd,mpl2,mpsub,pjs,realtext,sami,stl,subviewer,subviewer1,"
    "vplayer,vobsub";

ByteView read_whole(Source& source, std::size_t mebibytes) {
    const std::size_t limit = mebibytes << 20;
    if (source.size() > limit || source.peek(limit + 1).size() > limit) {
        throw BadInput("{} is larger than the {} MiB that such subtitles may take", source.name(),
                       mebibytes);
    }
    return source.peek(limit);
}

// Null unless it is one of those formats.
const AVInputFormat* recognize_subtitles(ByteView bytes, const char* formats) {
    const ByteView head = bytes.first(std::min(bytes.size(), kSubtitleProbeSize));
    Bytes padded(head.size() + AVPROBE_PADDING_SIZE);
    std::ranges::copy(head, padded.begin());
    const AVProbeData probe{
        .filename = "", .buf = padded.data(), .buf_size = static_cast<int>(head.size())};
    const AVInputFormat* format = av_probe_input_format(&probe, 1);
    return format != nullptr && av_match_list(format->name, formats, ',') > 0 ? format : nullptr;
}

int read_memory(void* unread, std::uint8_t* buffer, int size) {
    ByteView& rest = *static_cast<ByteView*>(unread);
    const std::size_t taken = std::min<std::size_t>(size, rest.size());
    std::copy_n(rest.begin(), taken, buffer);
    rest = rest.subspan(taken);
    return taken == 0 ? AVERROR_EOF : static_cast<int>(taken);
}

std::size_t count_lines_with(std::string_view text, std::string_view start) {
    std::size_t count = 0;
    for (std::size_t at = 0; (at = text.find(start, at)) != std::string_view::npos; at++) {
        count += at == 0 || text[at - 1] == '\n' ? 1 : 0;
    }
    return count;
}

// FFmpeg passes over the lines of ASS that are indented.
std::string without_indents(std::string_view text) {
    std::string flush;
    for (const char letter : text) {
        if ((letter != ' ' && letter != '\t') || (!flush.empty() && flush.back() != '\n')) {
            flush += letter;
        }
    }
    return flush;
}

class SubtitleReader {
public:
    SubtitleReader(const SubtitleFile& file, Sink& sink, AVRational frame_rate)
        : file_(file),
          sink_(sink),
          frame_rate_(frame_rate),
          source_(file.path, sink),
          language_(language_of_tags(file.tags)) {}

    std::vector<SubtitleSource> read() {
        silence_av();
        const std::string_view head = text_of(source_.peek(kSubtitleProbeSize));
        if (head.starts_with(kProgramStreamMark)) {
            throw BadInput("{} has no index in it; for VobSub, give the .idx file", source_.name());
        }
        if (head.starts_with(kPgsMark) && head.find('\0') != std::string_view::npos) {
            demux(read_whole(source_, kMaxBitmapMebibytes), *av_find_input_format("sup"));
        } else {
            read_text();
        }
        std::erase_if(tracks_, [](const SubtitleSource& track) { return track.packets.empty(); });
        if (tracks_.empty()) {
            throw BadInput("{} has no cue that can be read; check that a player shows it",
                           source_.name());
        }
        return std::move(tracks_);
    }

private:
    void read_text() {
        const auto [text, guessed] =
            decode_text(read_whole(source_, kMaxTextMebibytes), language_.code, file_.encoding);
        if (text.find("[Events]") != std::string::npos &&
            text.find("Dialogue:") != std::string::npos) {
            read_ass(without_indents(text));
        } else if (const CueList list = parse_cue_list(text); !list.cues.empty()) {
            add_cue_list(list);
        } else if (const AVInputFormat* format =
                       recognize_subtitles(bytes_of(text), kOtherTextFormats)) {
            demux(bytes_of(text), *format);
        } else if (list.bad_lines.empty() && !text.starts_with("WEBVTT")) {
            throw BadInput(
                "{} is in no known subtitle format; give SRT, ASS, WebVTT, PGS or VobSub",
                source_.name());
        }
        if (!guessed.empty() && !tracks_.empty()) {
            sink_.note(fmt::format("read {} as {}; if its letters look wrong, give {}",
                                   source_.name(), guessed, option("subtitle-encoding")));
        }
    }

    void read_ass(std::string_view text) {
        demux(bytes_of(text), *av_find_input_format("ass"));
        const std::size_t listed = count_lines_with(text, "Dialogue:");
        if (const std::size_t read = tracks_.at(0).packets.size(); read > 0 && read < listed) {
            sink_.note(fmt::format("left out {} of {} whose times are empty or cannot be read",
                                   count_of(listed - read, "cue"), source_.name()));
        }
    }

    void add_cue_list(const CueList& list) {
        AvParameters parameters(allocated(avcodec_parameters_alloc()));
        parameters->codec_type = AVMEDIA_TYPE_SUBTITLE;
        parameters->codec_id = list.is_webvtt ? AV_CODEC_ID_WEBVTT : AV_CODEC_ID_SUBRIP;
        std::vector<AvPacket>& packets = add_track(std::move(parameters)).packets;
        std::size_t endless = 0;
        for (const auto& [start, end, settings, text] : list.cues) {
            AVPacket& packet = *packets.emplace_back(make_packet(bytes_of(text)));
            packet.pts = packet.dts = start;
            packet.duration = std::max<std::int64_t>(end - start, 0);
            av_packet_rescale_ts(&packet, kMilliseconds, kStampBase);
            endless += end <= start && !text.empty() ? 1 : 0;
            if (list.is_webvtt && !settings.empty()) {
                std::ranges::copy(settings,
                                  allocated(av_packet_new_side_data(
                                      &packet, AV_PKT_DATA_WEBVTT_SETTINGS, settings.size())));
            }
        }
        std::ranges::stable_sort(packets, {}, [](const AvPacket& packet) { return packet->pts; });
        if (!list.bad_lines.empty()) {
            sink_.note(fmt::format("left out {} of {} whose times cannot be read, first at line {}",
                                   count_of(list.bad_lines.size(), "cue"), source_.name(),
                                   list.bad_lines.front()));
        }
        if (endless > 0) {
            sink_.note(fmt::format("guessed the end of {} of {}, as it is not after the start",
                                   count_of(endless, "cue"), source_.name()));
        }
    }

    SubtitleSource& add_track(AvParameters parameters) {
        format::Language language = language_;
        language.codec = avcodec_get_name(parameters->codec_id);
        tracks_.push_back({std::move(parameters), std::move(language), {}, source_.name()});
        return tracks_.back();
    }

    // FFmpeg opens VobSub's pictures only by URL, so the URL itself holds them.
    std::string vobsub_pictures() const {
        std::string path = file_.path;
        const bool is_upper_case = path.ends_with(".IDX");
        path.resize(std::min(path.size(), path.rfind('.')));
        Source pictures(path + (is_upper_case ? ".SUB" : ".sub"), sink_);
        const ByteView bytes = read_whole(pictures, kMaxBitmapMebibytes);
        std::string url = "data:video/mpeg;base64,";
        const std::size_t prefix = url.size();
        url.resize(prefix + AV_BASE64_SIZE(bytes.size()));
        av_base64_encode(&url[prefix], url.size() - prefix, bytes.data(), bytes.size());
        return url;
    }

    void demux(ByteView unread, const AVInputFormat& container) {
        const bool is_vobsub = std::string_view(container.name) == "vobsub";
        AVDictionary* options = nullptr;
        if (is_vobsub) {
            av_dict_set(&options, "sub_name", vobsub_pictures().c_str(), 0);
        }
        av_dict_set(&options, "protocol_whitelist", "data", 0);
        av_dict_set(&options, "subfps",
                    fmt::format("{}/{}", frame_rate_.num, std::max(frame_rate_.den, 1)).c_str(), 0);
        auto* buffer = static_cast<std::uint8_t*>(allocated(av_malloc(kMemoryBufferSize)));
        const AvIo io(allocated(avio_alloc_context(buffer, kMemoryBufferSize, 0, &unread,
                                                   read_memory, nullptr, nullptr)));
        AVFormatContext* opened = allocated(avformat_alloc_context());
        opened->pb = io.get();
        // Or it would invent durations, and mend the times of PGS, which do go backwards.
        opened->flags |= AVFMT_FLAG_NOFILLIN | AVFMT_FLAG_NOPARSE;
        const int code = avformat_open_input(&opened, "", &container, &options);
        av_dict_free(&options);
        const AvPointer<AVFormatContext, avformat_close_input> format(opened);
        if (code < 0) {
            throw BadInput("{} looks like {}, but is cut short or damaged ({}); get a whole copy",
                           source_.name(), container.long_name, av_error_text(code));
        }
        for (const AVStream* stream : std::span(format->streams, format->nb_streams)) {
            add_stream(*stream, format->nb_streams > 1);
        }
        read_packets(*format);
        if (std::string_view(container.name) == "microdvd") {
            sink_.note(fmt::format("{} counts frames, and was read at {:.5g} a second",
                                   source_.name(), 1 / av_q2d(format->streams[0]->time_base)));
        }
    }

    void add_stream(const AVStream& stream, bool is_one_of_several) {
        SubtitleSource& track = add_track(copy_parameters(*stream.codecpar));
        if (is_one_of_several || track.language.code.empty()) {
            const format::Language own = language_of(stream);
            track.language.code = own.code;
            track.language.name = own.name;
        }
        if (is_one_of_several) {
            track.name = fmt::format("track {} of {}", stream.index, source_.name());
        }
    }

    void read_packets(AVFormatContext& format) {
        for (;;) {
            AvPacket packet = make_packet();
            const int code = av_read_frame(&format, packet.get());
            if (code < 0) {
                if (code != AVERROR_EOF) {
                    sink_.note(
                        fmt::format("{} is damaged or cut short ({}), so its end is left out",
                                    source_.name(), av_error_text(code)));
                }
                return;
            }
            const int index = packet->stream_index;
            av_packet_rescale_ts(packet.get(), format.streams[index]->time_base, kStampBase);
            packet->dts = packet->pts;
            tracks_.at(index).packets.push_back(std::move(packet));
        }
    }

    const SubtitleFile& file_;
    Sink& sink_;
    AVRational frame_rate_;
    Source source_;
    format::Language language_;
    std::vector<SubtitleSource> tracks_;
};

}  // namespace

std::vector<SubtitleSource> read_subtitle_file(const SubtitleFile& file, Sink& sink,
                                               AVRational frame_rate) {
    return SubtitleReader(file, sink, frame_rate).read();
}

}  // namespace sbvs::ingest
