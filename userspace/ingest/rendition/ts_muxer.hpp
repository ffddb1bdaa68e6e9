// SPDX-License-Identifier: GPL-2.0
// Muxes coded frames into TS packets.
#pragma once

#include <string>

#include "ingest/ffmpeg/compat.hpp"
#include "ingest/ffmpeg/io.hpp"
#include "ingest/timing/smoother.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

struct MuxedStream {
    const AVCodecParameters* parameters;
    std::string language;  // ISO 639-2, or empty; DVB subtitles may list several, with commas
    int disposition = 0;   // AV_DISPOSITION_*, which says who it is for
};

// Has libavformat wrap frames as PES packets and describe them in tables. The clock and the pace
// are left to the stages after it.
class TsMuxer {
public:
    using Handler = std::function<void(PesUnit)>;

    // The streams take the PIDs of `model`, in order, as far as it has them.
    TsMuxer(const std::vector<MuxedStream>& streams, const Program& model, int table_version,
            Handler handler);

    // Timestamps are never negative.
    void write(AVPacket& packet);
    void finish();
    // Known from the first unit on.
    Program program() const;

private:
    static int collect(void* self, WrittenBytes bytes, int size);
    void add_packet(std::span<const std::uint8_t, kPacketSize> bytes);
    void check(int code);
    void pass_on_units();

    static void free_format(AVFormatContext** format) { avformat_free_context(*format); }

    Handler handler_;
    CallbackGuard guard_;
    AvIo io_;
    AvPointer<AVFormatContext, free_format> format_;
    std::vector<std::uint16_t> pids_;
    std::uint16_t pcr_pid_ = 0;
    ProgramTracker tables_{std::nullopt};
    std::vector<PesUnit> units_;
    Ticks now_ = 0;  // the decode time last written
    Ticks last_flush_ = 0;
    std::int64_t last_primary_dts_ = -1;
    std::size_t expected_packets_ = 1;  // of the next unit
};

}  // namespace sbvs::ingest
