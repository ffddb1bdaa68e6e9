// SPDX-License-Identifier: GPL-2.0
// Reads a container from a source, from its start, and from nowhere else.
#pragma once

#include "ingest/ffmpeg/io.hpp"
#include "ingest/input/source.hpp"

namespace sbvs::ingest {

class Demuxer {
public:
    explicit Demuxer(Source& source);

    AVFormatContext& format() { return *format_; }
    // Whether the container leaves out when frames are shown.
    bool has_decode_times_only() const;
    // Null at the end, or where damage ends the file early.
    AvPacket read();
    // What ended the file early, or nothing.
    const std::string& fault() const { return fault_; }

private:
    const AVInputFormat& recognize();
    void open(const AVInputFormat& container);
    static int read_source(void* self, std::uint8_t* buffer, int size);
    static std::int64_t seek_source(void* self, std::int64_t offset, int whence);

    Source& source_;
    CallbackGuard guard_;
    AvIo io_;
    AvPointer<AVFormatContext, avformat_close_input> format_;
    std::string fault_;
};

}  // namespace sbvs::ingest
