// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/demuxer.hpp"

extern "C" {
#include <libavutil/avstring.h>
}

#include <algorithm>
#include <string_view>

#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

// Small, since a frame that is larger goes past it without a copy.
constexpr int kIoBufferSize = 16 << 10;
constexpr std::size_t kFirstProbeSize = 8 << 10;
constexpr std::size_t kLastProbeSize = 8 << 20;
// Enough to reach the first key frame of a broadcast capture.
constexpr std::int64_t kAnalysisSize = 24 << 20;
constexpr std::int64_t kAnalysisTime = std::int64_t{15} * AV_TIME_BASE;
constexpr int kMaxFaultsInARow = 100;

constexpr std::string_view kM3uMark = "#EXTM3U";
constexpr const char* kPlaylists = "hls,dash,concat,imf,sdp,vobsub";
constexpr const char* kNotMedia = "tty,bin,xbin,adf,idf,ffmetadata,image2,ico";
// Those known to read as well from a pipe as from a file.
constexpr const char* kStreamable =
    "mpegts,mpeg,matroska,flv,ogg,mp3,aac,loas,ac3,eac3,dts,flac,wav,h264,hevc,mpegvideo,"
    "yuv4mpegpipe";

bool is_among(const AVInputFormat& container, const char* names) {
    return av_match_list(container.name, names, ',') > 0;
}

[[noreturn]] void refuse_playlist(const Source& source) {
    throw BadInput("{} is a playlist, and what it points to is not read; give a media file",
                   source.name());
}

}  // namespace

Demuxer::Demuxer(Source& source) : source_(source) {
    silence_av();
    // FFmpeg 7 knows this kind only by its name.
    if (std::ranges::equal(source.peek(kM3uMark.size()), kM3uMark)) {
        refuse_playlist(source);
    }
    const AVInputFormat& container = recognize();
    if (is_among(container, kPlaylists)) {
        refuse_playlist(source);
    }
    if (is_among(container, kNotMedia) || std::string_view(container.name).ends_with("_pipe")) {
        throw BadInput("{} is text or a still picture; give a video or audio file", source.name());
    }
    if (!is_among(container, kStreamable)) {
        source.make_seekable();
    }
    open(container);
}

bool Demuxer::has_decode_times_only() const {
    return is_among(*format_->iformat, "avi,asf,h264,hevc");
}

AvPacket Demuxer::read() {
    AvPacket packet = make_packet();
    for (int faults = 0; faults < kMaxFaultsInARow; faults++) {
        const int code = av_read_frame(format_.get(), packet.get());
        guard_.rethrow();
        if (code >= 0) {
            return packet;
        }
        if (code == AVERROR_EOF) {
            break;
        }
        if (code != AVERROR(EAGAIN)) {
            fault_ = av_error_text(code);
        }
    }
    return nullptr;
}

// By content alone, since a name can claim anything.
const AVInputFormat& Demuxer::recognize() {
    for (std::size_t size = kFirstProbeSize;; size *= 4) {
        const ByteView head = source_.peek(size);
        const bool is_last = head.size() < size || size >= kLastProbeSize;
        Bytes padded(head.size() + AVPROBE_PADDING_SIZE);
        std::ranges::copy(head, padded.begin());
        const AVProbeData probe{
            .filename = "", .buf = padded.data(), .buf_size = static_cast<int>(head.size())};
        int score = is_last ? 0 : AVPROBE_SCORE_RETRY;
        if (const AVInputFormat* container = av_probe_input_format2(&probe, 1, &score)) {
            return *container;
        }
        if (is_last) {
            throw BadInput("{} is in no known media format; give a video or audio file",
                           source_.name());
        }
    }
}

void Demuxer::open(const AVInputFormat& container) {
    source_.seek(0);
    auto* buffer = static_cast<std::uint8_t*>(allocated(av_malloc(kIoBufferSize)));
    io_.reset(allocated(avio_alloc_context(buffer, kIoBufferSize, 0, this, read_source, nullptr,
                                           source_.seekable() ? seek_source : nullptr)));

    AVFormatContext* format = allocated(avformat_alloc_context());
    format->pb = io_.get();
    format->flags |= AVFMT_FLAG_GENPTS;
    format->probesize = kAnalysisSize;
    format->max_analyze_duration = kAnalysisTime;
    // No protocol has this name, so the container can open no other file or address.
    format->protocol_whitelist = allocated(av_strdup("none"));

    int code = avformat_open_input(&format, "", &container, nullptr);
    format_.reset(format);
    if (code >= 0) {
        code = avformat_find_stream_info(format, nullptr);
    }
    guard_.rethrow();
    if (code < 0) {
        throw BadInput("{} looks like {}, but is cut short or damaged ({}); get a whole copy",
                       source_.name(), container.long_name, av_error_text(code));
    }
}

int Demuxer::read_source(void* self, std::uint8_t* buffer, int size) {
    auto& demuxer = *static_cast<Demuxer*>(self);
    return demuxer.guard_.run([&] {
        const std::size_t got = demuxer.source_.read({buffer, static_cast<std::size_t>(size)});
        return got == 0 ? AVERROR_EOF : static_cast<int>(got);
    });
}

std::int64_t Demuxer::seek_source(void* self, std::int64_t offset, int whence) {
    Source& source = static_cast<Demuxer*>(self)->source_;
    if (whence == AVSEEK_SIZE) {
        return source.size();
    }
    // FFmpeg resolves the other kinds of seek itself.
    if ((whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0) {
        return AVERROR(EINVAL);
    }
    source.seek(offset);
    return offset;
}

}  // namespace sbvs::ingest
