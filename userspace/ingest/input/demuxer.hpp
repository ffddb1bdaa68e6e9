// SPDX-License-Identifier: GPL-2.0
// Reads a container from a source, from its start, and from nowhere else.
#pragma once

#include <deque>

#include "ingest/ffmpeg/io.hpp"
#include "ingest/input/source.hpp"
#include "ingest/input/ts_parts.hpp"

namespace sbvs::ingest {

class Demuxer {
public:
    // A transport stream is read in parts, which end where `program` changes its streams.
    explicit Demuxer(Source& source, std::optional<int> program = {});

    // Of the present part.
    AVFormatContext& format() { return *format_; }
    const std::string& name() const { return source_.name(); }
    // Whether the container leaves out when frames are shown.
    bool has_decode_times_only() const;

    // What the first packets have shown of a stream. These are for before read().
    bool is_empty(const AVStream& stream) const;
    bool is_still(const AVStream& stream) const;
    // Null if that lies further on.
    const AVPacket* first_key_frame(const AVStream& stream) const;
    // If a recording has more than one set of streams, visits a part with each. `weight` is in
    // proportion to how long the file has that set.
    void survey(std::optional<int> program,
                const std::function<void(Demuxer& part, std::size_t weight)>& visit);

    // Null at the end of the part, or where damage ends the file early.
    AvPacket read();
    // False if there is none. The streams of the part before are then gone.
    bool next_part();
    // What ended the file early, or nothing.
    const std::string& fault() const { return fault_; }

private:
    Demuxer(const Demuxer& whole, std::optional<int> program, std::uint64_t offset);

    const AVInputFormat& recognize();
    int open();
    void look_ahead();
    std::size_t count_ahead(const AVStream& stream) const;
    AvPacket read_from_file();
    static int read_source(void* self, std::uint8_t* buffer, int size);
    static std::int64_t seek_source(void* self, std::int64_t offset, int whence);

    Source& source_;
    const AVInputFormat* container_ = nullptr;
    std::optional<std::size_t> stride_;  // of a transport stream's packets
    std::optional<TsParts> parts_;
    CallbackGuard guard_;
    AvIo io_;
    AvPointer<AVFormatContext, avformat_close_input> format_;
    std::deque<AvPacket> ahead_;
    std::vector<std::size_t> counts_ahead_;  // by stream; empty if it has not looked
    bool seen_all_ = false;
    std::string fault_;
};

}  // namespace sbvs::ingest
