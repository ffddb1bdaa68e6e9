// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/ts_muxer.hpp"

extern "C" {
#include <libavutil/opt.h>
}

#include <bitstream/itu/h265.h>
#include <bitstream/mpeg/h264.h>
#include <bitstream/mpeg/pes.h>

#include <algorithm>

#include "ingest/codec/start_code.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::uint16_t kFirstStreamPid = 0x100;
constexpr std::uint16_t kUsualPmtPid = 0x1000;
constexpr std::uint16_t kUsualPcrPid = 0x1001;
// The range that the muxer accepts.
constexpr std::uint16_t kLowestPid = 0x20;
constexpr std::uint16_t kHighestPid = 0x1ffa;
constexpr int kTableVersions = 32;
// Frames of sound share a PES packet, which saves most of their padding, for this long and up to
// a third of the smallest buffer that a receiver has.
constexpr Ticks kAudioGathering = 100 * kMillisecond;
constexpr int kAudioPayload = 1090;
// Whole packets, so that none is split between two calls of collect().
constexpr int kIoBufferSize = 32 * kPacketSize;

// Hands out each PID once.
class PidPool {
public:
    std::uint16_t take(std::uint16_t wanted, std::uint16_t otherwise) {
        std::uint16_t pid =
            wanted >= kLowestPid && wanted <= kHighestPid && !taken_[wanted] ? wanted : otherwise;
        while (taken_.at(pid)) {
            pid++;
        }
        taken_[pid] = true;
        return pid;
    }

private:
    std::array<bool, kPidCount> taken_{};
};

bool is_usual_video(AVCodecID codec) {
    return codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC || codec == AV_CODEC_ID_MPEG4 ||
           codec == AV_CODEC_ID_MPEG2VIDEO || codec == AV_CODEC_ID_MPEG1VIDEO;
}

// In a TS, every frame of H.264 and HEVC starts with an access unit delimiter.
ByteView missing_delimiter(AVCodecID codec, ByteView frame) {
    static constexpr std::array<std::uint8_t, 6> kH264{0, 0, 0, 1, H264NAL_TYPE_AUD, 0xf0};
    static constexpr std::array<std::uint8_t, 7> kHevc{0, 0, 0, 1, H265NAL_TYPE_AUD << 1, 1, 0x50};
    const bool hevc = codec == AV_CODEC_ID_HEVC;
    if (!hevc && codec != AV_CODEC_ID_H264) {
        return {};
    }
    for (std::size_t at = 0;
         (at = find_start_code(frame, at) + kStartCode.size()) < frame.size();) {
        const int type = hevc ? h265nalst_get_type(frame[at]) : h264nalst_get_type(frame[at]);
        if (type == (hevc ? H265NAL_TYPE_AUD : H264NAL_TYPE_AUD)) {
            return {};
        }
        if (hevc ? type < H265NAL_TYPE_VPS : type <= H264NAL_TYPE_IDR) {  // a slice
            break;
        }
    }
    return hevc ? ByteView(kHevc) : ByteView(kH264);
}

}  // namespace

TsMuxer::TsMuxer(const std::vector<MuxedStream>& streams, const Program& model, int table_version,
                 Handler handler)
    : handler_(std::move(handler)) {
    AVFormatContext* format = nullptr;
    check_av(avformat_alloc_output_context2(&format, nullptr, "mpegts", nullptr),
             "start the muxer");
    format_.reset(format);
    auto* buffer = static_cast<std::uint8_t*>(allocated(av_malloc(kIoBufferSize)));
    io_.reset(
        allocated(avio_alloc_context(buffer, kIoBufferSize, 1, this, nullptr, collect, nullptr)));
    format->pb = io_.get();

    PidPool pool;
    const std::uint16_t pmt_pid = pool.take(model.pmt_pid, kUsualPmtPid);
    for (const auto& [parameters, language, disposition] : streams) {
        AVStream* stream = allocated(avformat_new_stream(format, nullptr));
        check_av(avcodec_parameters_copy(stream->codecpar, parameters), "start the muxer");
        stream->codecpar->codec_tag = 0;
        stream->disposition = disposition;
        if (!language.empty()) {
            check_av(av_dict_set(&stream->metadata, "language", language.c_str(), 0),
                     "start the muxer");
        }
        const std::size_t index = streams_.size();
        const std::uint16_t pid = pool.take(
            index < model.streams.size() ? model.streams[index].pid : kNullPid, kFirstStreamPid);
        stream->id = pid;
        streams_.push_back({.pid = pid, .wrapped_here = is_usual_video(parameters->codec_id)});
    }
    pcr_pid_ = pool.take(model.pcr_pid, kUsualPcrPid);

    format->max_delay = 2 * to_microseconds(kAudioGathering).count();  // it gathers for half
    for (const auto& [name, value] : std::initializer_list<std::pair<const char*, std::int64_t>>{
             {"mpegts_copyts", 1},
             {"mpegts_service_id", std::max<int>(model.number, 1)},
             {"mpegts_pmt_start_pid", pmt_pid},
             {"tables_version", table_version % kTableVersions},
             {"pes_payload_size", kAudioPayload},
             // Or players wait for the next picture, and never show a title's last.
             {"omit_video_pes_length", 0},
             {"pcr_period", INT_MAX},
             {"pat_period", INT_MAX},
             {"sdt_period", INT_MAX}}) {
        check_av(av_opt_set_int(format->priv_data, name, value, 0), "start the muxer");
    }
    check(avformat_write_header(format, nullptr));
}

void TsMuxer::write(AVPacket& packet) {
    const bool primary = packet.stream_index == 0;
    const bool key = primary && (packet.flags & AV_PKT_FLAG_KEY) != 0 &&
                     format_->streams[0]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
    // After a jump backwards, FFmpeg warns of a frame whose two timestamps are equal.
    if (key && packet.dts == packet.pts && packet.dts - 1 > last_primary_dts_) {
        packet.dts--;
    }
    last_primary_dts_ = primary ? packet.dts : last_primary_dts_;
    now_ = packet.dts * kTimestampTick;

    flush_paused_sound();
    Stream& stream = streams_[packet.stream_index];
    // libavformat writes the tables only when it is given a frame.
    if (!stream.wrapped_here || !tables_.program()) {
        check(av_write_frame(format_.get(), &packet));
        pass_on_units();
    }
    if (stream.wrapped_here) {
        wrap_video(packet);
    }
    stream.gathering =
        format_->streams[packet.stream_index]->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
    stream.last_decoded = now_;
}

void TsMuxer::finish() {
    check(av_write_trailer(format_.get()));
    pass_on_units();
}

Program TsMuxer::program() const {
    Program program = tables_.program().value();
    program.move_pcr(pcr_pid_);
    return program;
}

// libavformat would hold a stream's last frames until its next.
void TsMuxer::flush_paused_sound() {
    if (std::ranges::any_of(streams_, [this](const Stream& stream) {
            return stream.gathering && now_ - stream.last_decoded > kAudioGathering;
        })) {
        check(av_write_frame(format_.get(), nullptr));
        pass_on_units();
        for (Stream& stream : streams_) {
            stream.gathering = false;
        }
    }
}

void TsMuxer::wrap_video(const AVPacket& packet) {
    const ByteView frame = bytes_of(packet);
    const ByteView delimiter =
        missing_delimiter(format_->streams[packet.stream_index]->codecpar->codec_id, frame);
    Bytes bytes = make_video_header({.pts = packet.pts * kTimestampTick, .dts = now_});
    bytes.reserve(bytes.size() + delimiter.size() + frame.size());
    bytes.insert(bytes.end(), delimiter.begin(), delimiter.end());
    bytes.insert(bytes.end(), frame.begin(), frame.end());
    if (bytes.size() - PES_HEADER_SIZE <= UINT16_MAX) {
        pes_set_length(bytes.data(), bytes.size() - PES_HEADER_SIZE);
    }
    pass_on({.stream = static_cast<std::size_t>(packet.stream_index),
             .random_access = (packet.flags & AV_PKT_FLAG_KEY) != 0,
             .decoded = now_,
             .bytes = std::move(bytes)});
}

int TsMuxer::collect(void* self, WrittenBytes bytes, int size) {
    auto& muxer = *static_cast<TsMuxer*>(self);
    return muxer.guard_.run([&] {
        for (ByteView rest(bytes, size); rest.size() >= kPacketSize;
             rest = rest.subspan(kPacketSize)) {
            muxer.add_packet(*reinterpret_cast<const PacketBytes*>(rest.data()));
        }
        return size;
    });
}

// libavformat writes each PES packet in one piece.
void TsMuxer::add_packet(const PacketBytes& packet) {
    const auto stream = std::ranges::find(streams_, pid_of(packet), &Stream::pid);
    const ByteView payload = payload_of(packet);
    if (stream == streams_.end()) {
        tables_.push(packet);
    } else if (!stream->wrapped_here && !payload.empty()) {
        if (starts_unit(packet) || units_.empty()) {
            const auto stamps = timestamps_of(packet);
            units_.push_back({.stream = static_cast<std::size_t>(stream - streams_.begin()),
                              .random_access = is_random_access(packet),
                              .decoded = now_ + (stamps ? clock_distance(now_, stamps->dts) : 0)});
            units_.back().bytes.reserve(kAudioPayload + kPacketSize);
        }
        units_.back().bytes.insert(units_.back().bytes.end(), payload.begin(), payload.end());
    }
}

void TsMuxer::check(int code) {
    guard_.rethrow();
    if (code < 0) {
        throw BadInput(
            "a track is damaged, or in a form that a transport stream cannot carry ({}); re-encode "
            "the file with ffmpeg",
            av_error_text(code));
    }
}

void TsMuxer::pass_on_units() {
    avio_flush(io_.get());
    guard_.rethrow();
    for (PesUnit& unit : units_) {
        pass_on(std::move(unit));
    }
    units_.clear();
}

void TsMuxer::pass_on(PesUnit unit) {
    Stream& stream = streams_[unit.stream];
    unit.pid = stream.pid;
    unit.counter = stream.counter;
    // The frame being written is in the unit only if it is the only one.
    unit.last_decoded = std::max(unit.decoded, stream.last_decoded);
    stream.counter += unit.packet_count();
    handler_(std::move(unit));
}

}  // namespace sbvs::ingest
