// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/demuxer.hpp"

extern "C" {
#include <libavutil/avstring.h>
}

#include <algorithm>
#include <string_view>
#include <utility>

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
constexpr std::size_t kStrideSearchSize = 64 << 10;
constexpr std::size_t kLookAheadSize = 32 << 20;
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

// FFmpeg puts a decoder's colours in place of the container's, even where the decoder has none.
int find_streams(AVFormatContext& format) {
    std::vector<AvParameters> stated;
    for (const AVStream* stream : std::span(format.streams, format.nb_streams)) {
        stated.push_back(copy_parameters(*stream->codecpar));
    }
    const int code = avformat_find_stream_info(&format, nullptr);
    for (std::size_t i = 0; i < stated.size(); i++) {
        AVCodecParameters& found = *format.streams[i]->codecpar;
        overrule_colours(found, found.color_space, *stated[i]);
    }
    return code;
}

bool has_decodable_stream(const AVFormatContext& format) {
    return std::any_of(format.streams, format.streams + format.nb_streams, [](const AVStream* one) {
        return one->codecpar->width > 0 || one->codecpar->sample_rate > 0;
    });
}

[[noreturn]] void refuse_playlist(const Source& source) {
    throw BadInput("{} is a playlist, and what it points to is not read; give a media file",
                   source.name());
}

}  // namespace

Demuxer::Demuxer(Source& source, std::optional<int> program) : source_(source) {
    silence_av();
    // FFmpeg 7 knows this kind only by its name.
    if (std::ranges::equal(source.peek(kM3uMark.size()), kM3uMark)) {
        refuse_playlist(source);
    }
    const AVInputFormat& container = recognize();
    container_ = &container;
    if (is_among(container, kPlaylists)) {
        refuse_playlist(source);
    }
    if (is_among(container, kNotMedia) || std::string_view(container.name).ends_with("_pipe")) {
        throw BadInput("{} is text or a still picture; give a video or audio file", source.name());
    }
    if (!is_among(container, kStreamable)) {
        source.make_seekable();
    }
    if (is_among(container, "mpegts")) {
        stride_ = find_packet_stride(source.peek(kStrideSearchSize));
    }
    source.seek(0);
    if (stride_) {
        parts_.emplace(source, *stride_, program);
    }
    int code = open();
    // A recording may begin a moment before its PMT changes.
    while (parts_ && (code < 0 || !has_decodable_stream(*format_)) && parts_->next()) {
        code = open();
    }
    if (code < 0) {
        throw BadInput("{} looks like {}, but is cut short or damaged ({}); get a whole copy",
                       source.name(), container.long_name, av_error_text(code));
    }
    if (!parts_) {
        look_ahead();
    }
}

Demuxer::Demuxer(const Demuxer& whole, std::optional<int> program, std::uint64_t offset)
    : source_(whole.source_), container_(whole.container_) {
    source_.seek(offset);
    parts_.emplace(source_, *whole.stride_, program);
}

bool Demuxer::is_empty(const AVStream& stream) const {
    // Sound may be stored far from its pictures, but pictures come early or never.
    const bool looked = seen_all_ || stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
    return !counts_ahead_.empty() && looked && count_ahead(stream) == 0;
}

bool Demuxer::is_still(const AVStream& stream) const {
    if (stream.codecpar->codec_type != AVMEDIA_TYPE_VIDEO) {
        return false;
    }
    const AVCodecDescriptor* codec = avcodec_descriptor_get(stream.codecpar->codec_id);
    const bool is_picture_file = codec != nullptr && codec->mime_types != nullptr;
    return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) != 0 ||
           (count_ahead(stream) == 1 && is_picture_file && format_->nb_streams > 1);
}

const AVPacket* Demuxer::first_key_frame(const AVStream& stream) const {
    const auto found = std::ranges::find_if(ahead_, [&](const AvPacket& packet) {
        return packet->stream_index == stream.index && (packet->flags & AV_PKT_FLAG_KEY) != 0;
    });
    return found != ahead_.end() ? found->get() : nullptr;
}

void Demuxer::survey(std::optional<int> program,
                     const std::function<void(Demuxer& part, std::size_t weight)>& visit) {
    if (parts_ && program) {
        parts_->follow(*program);
    }
    if (!parts_ || !source_.seekable()) {
        return;
    }
    const std::vector<Lineup> lineups = find_lineups(source_, *stride_, program);
    const std::uint64_t reached = source_.offset();
    for (const auto& [offset, weight] : lineups.size() > 1 ? lineups : std::vector<Lineup>()) {
        if (Demuxer part(*this, program, offset); part.open() >= 0) {
            visit(part, weight);
        }
    }
    source_.seek(reached);
}

bool Demuxer::next_part() {
    if (!parts_ || !parts_->next()) {
        return false;
    }
    // It begins with tables that have passed their checks, so only a lack of memory can fail this.
    if (const int code = open(); !format_) {
        check_av(code, "read the next part of the recording");
    }
    return true;
}

// Until each stream of video has shown two packets, and each of sound one.
void Demuxer::look_ahead() {
    counts_ahead_.resize(format_->nb_streams);
    const auto is_unknown = [this](const AVStream* stream) {
        const AVMediaType type = stream->codecpar->codec_type;
        const std::size_t enough = type == AVMEDIA_TYPE_VIDEO ? 2 : 1;
        return (type == AVMEDIA_TYPE_VIDEO || type == AVMEDIA_TYPE_AUDIO) &&
               (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0 &&
               count_ahead(*stream) < enough;
    };
    for (std::size_t bytes = 0;
         bytes < kLookAheadSize && !seen_all_ &&
         std::any_of(format_->streams, format_->streams + format_->nb_streams, is_unknown);) {
        AvPacket packet = read_from_file();
        seen_all_ = !packet;
        if (packet) {
            bytes += packet->size + sizeof(AVPacket);
            counts_ahead_.resize(format_->nb_streams);
            counts_ahead_[packet->stream_index]++;
            ahead_.push_back(std::move(packet));
        }
    }
}

std::size_t Demuxer::count_ahead(const AVStream& stream) const {
    return std::cmp_less(stream.index, counts_ahead_.size()) ? counts_ahead_[stream.index] : 0;
}

bool Demuxer::has_decode_times_only() const {
    return is_among(*format_->iformat, "avi,asf,h264,hevc");
}

AvPacket Demuxer::read() {
    if (ahead_.empty()) {
        return seen_all_ ? nullptr : read_from_file();
    }
    AvPacket packet = std::move(ahead_.front());
    ahead_.pop_front();
    return packet;
}

AvPacket Demuxer::read_from_file() {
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

// Returns one of FFmpeg's codes.
int Demuxer::open() {
    format_.reset();
    auto* buffer = static_cast<std::uint8_t*>(allocated(av_malloc(kIoBufferSize)));
    io_.reset(allocated(avio_alloc_context(buffer, kIoBufferSize, 0, this, read_source, nullptr,
                                           source_.seekable() && !parts_ ? seek_source : nullptr)));

    AVFormatContext* format = allocated(avformat_alloc_context());
    format->pb = io_.get();
    format->flags |= AVFMT_FLAG_GENPTS;
    format->probesize = kAnalysisSize;
    format->max_analyze_duration = kAnalysisTime;
    // No protocol has this name, so the container can open no other file or address.
    format->protocol_whitelist = allocated(av_strdup("none"));

    int code = avformat_open_input(&format, "", container_, nullptr);
    format_.reset(format);
    if (code >= 0) {
        code = find_streams(*format);
    }
    guard_.rethrow();
    return code;
}

int Demuxer::read_source(void* self, std::uint8_t* buffer, int size) {
    auto& demuxer = *static_cast<Demuxer*>(self);
    return demuxer.guard_.run([&] {
        const std::span room(buffer, size);
        const std::size_t got =
            demuxer.parts_ ? demuxer.parts_->read(room) : demuxer.source_.read(room);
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
