// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/ts_muxer.hpp"

extern "C" {
#include <libavutil/opt.h>
}

#include <bitstream/mpeg/ts.h>

#include <algorithm>

#include "ingest/ts/packet_fields.hpp"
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
// Audio frames share a PES packet for this long, which saves most of their padding.
constexpr Ticks kAudioGathering = 100 * kMillisecond;
constexpr std::size_t kUsualAudioPackets = 16;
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
        const std::size_t index = pids_.size();
        stream->id = pids_.emplace_back(pool.take(
            index < model.streams.size() ? model.streams[index].pid : kNullPid, kFirstStreamPid));
    }
    pcr_pid_ = pool.take(model.pcr_pid, kUsualPcrPid);

    format->max_delay = AV_TIME_BASE;  // so that only write() ends the gathering of audio
    for (const auto& [name, value] : std::initializer_list<std::pair<const char*, std::int64_t>>{
             {"mpegts_copyts", 1},
             {"mpegts_service_id", std::max<int>(model.number, 1)},
             {"mpegts_pmt_start_pid", pmt_pid},
             {"tables_version", table_version % kTableVersions},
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

    // Before a key frame too, so that the sound after an entry point starts with its picture.
    if (key || now_ - last_flush_ >= kAudioGathering) {
        last_flush_ = now_;
        check(av_write_frame(format_.get(), nullptr));
    }
    // With room for the sound that the indexer will hold behind it.
    expected_packets_ = video_packet_count(packet.size) + 1 + kUsualAudioPackets;
    check(av_write_frame(format_.get(), &packet));
    pass_on_units();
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

int TsMuxer::collect(void* self, WrittenBytes bytes, int size) {
    auto& muxer = *static_cast<TsMuxer*>(self);
    return muxer.guard_.run([&] {
        for (ByteView rest(bytes, size); rest.size() >= kPacketSize;
             rest = rest.subspan(kPacketSize)) {
            muxer.add_packet(rest.first<kPacketSize>());
        }
        return size;
    });
}

// The muxer writes each PES packet or table in one piece.
void TsMuxer::add_packet(std::span<const std::uint8_t, kPacketSize> bytes) {
    if (ts_get_unitstart(bytes.data()) || units_.empty()) {
        units_.emplace_back().packets.reserve(expected_packets_);
    }
    units_.back().packets.emplace_back(*reinterpret_cast<const PacketBytes*>(bytes.data()));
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
        PacketBytes& first = unit.packets.front().bytes;
        if (std::ranges::find(pids_, pid_of(first)) == pids_.end()) {
            for (const Packet& packet : unit.packets) {
                tables_.push(packet.bytes);
            }
            continue;
        }
        const auto stamps = timestamps_of(first);
        unit.decoded = now_ + (stamps ? clock_distance(now_, stamps->dts) : 0);
        erase_pcr(first);
        handler_(std::move(unit));
    }
    units_.clear();
}

}  // namespace sbvs::ingest
