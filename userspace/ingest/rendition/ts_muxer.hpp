// SPDX-License-Identifier: GPL-2.0
// Muxes coded frames into PES packets.
#pragma once

#include <string>

#include "ingest/ffmpeg/compat.hpp"
#include "ingest/ffmpeg/io.hpp"
#include "ingest/ts/pes_unit.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

struct MuxedStream {
    const AVCodecParameters* parameters;
    std::string language;  // ISO 639-2, or empty; DVB subtitles may list several, with commas
    int disposition = 0;   // AV_DISPOSITION_*, which says who it is for
};

// Has libavformat describe the streams in tables, and wrap their frames. The usual kinds of video
// are nearly all the bytes and need little, so they are wrapped here, with one copy in place of
// five. The clock and the pace are left to the stages after it.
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
    struct Stream {
        std::uint16_t pid = 0;
        std::uint8_t counter = 0;  // of its next TS packet
        bool wrapped_here = false;
        bool gathering = false;  // libavformat may hold some of its frames
        Ticks last_decoded = 0;
    };

    void flush_paused_sound();
    void wrap_video(const AVPacket& packet);
    static int collect(void* self, WrittenBytes bytes, int size);
    void add_packet(const PacketBytes& packet);
    void check(int code);
    void pass_on_units();
    void pass_on(PesUnit unit);

    static void free_format(AVFormatContext** format) { avformat_free_context(*format); }

    Handler handler_;
    CallbackGuard guard_;
    AvIo io_;
    AvPointer<AVFormatContext, free_format> format_;
    std::vector<Stream> streams_;
    std::uint16_t pcr_pid_ = 0;
    ProgramTracker tables_{std::nullopt};
    std::vector<PesUnit> units_;
    Ticks now_ = 0;  // the decode time last written
    std::int64_t last_primary_dts_ = -1;
};

}  // namespace sbvs::ingest
