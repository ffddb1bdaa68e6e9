// SPDX-License-Identifier: GPL-2.0
// Reads a video frame's headers to learn its type and importance.
#pragma once

#include <map>

#include "ingest/ts/packet.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

// Of bytes that hold several pictures, the importance is the greatest and the rest is the first's.
struct Picture {
    bool found = false;    // a picture starts in these bytes
    bool aligned = false;  // they hold nothing of the picture before
    std::uint8_t importance = SBVS_CLASS_SPARE_0;
    bool key = false;     // a decoder can start here
    bool intra = false;   // it is whole by itself, unlike the start of a gradual refresh
    bool closed = false;  // no later picture refers to one before it
    bool has_parameters = false;
};

// Parses the frames of one stream in order, and remembers its parameter sets.
class PictureParser {
public:
    explicit PictureParser(VideoCodec codec) : codec_(codec) {}

    Picture parse(ByteView frame);
    // What parse() needs of a frame that is known to be a single one: all before its first slice,
    // and that slice's header. The rest, which is nearly all of it, need not be searched.
    ByteView head_of(ByteView frame) const;
    // The parameter sets or sequence headers now in force, with start codes.
    Bytes parameters() const;
    // Copies the frame, with those put where a decoder expects them.
    Bytes with_parameters(ByteView frame) const;
    VideoCodec codec() const { return codec_; }

private:
    void parse_mpeg2(ByteView unit);
    void parse_mpeg4(ByteView unit);
    void parse_h264(ByteView unit);
    void parse_hevc(ByteView unit);
    void parse_hevc_parameters(std::uint8_t type, ByteView unit);
    void remember(unsigned kind, unsigned id, ByteView unit);
    void add_picture(std::uint8_t importance, bool key);

    VideoCodec codec_;
    std::map<std::pair<unsigned, unsigned>, Bytes> parameters_;  // by kind and id
    std::array<std::uint8_t, 64> hevc_extra_slice_bits_{};       // by PPS
    unsigned hevc_top_layer_ = 0;

    // Of the frame being parsed.
    Picture picture_;
    bool has_sequence_ = false;
    bool has_recovery_point_ = false;
    bool changes_parameters_ = false;
};

// Marks an open HEVC key frame as a splice, so that a decoder forgets the pictures before it.
void break_hevc_link(std::span<std::uint8_t> frame);
// The NAL unit that has the same effect on the key frame after it.
ByteView hevc_end_of_sequence();

}  // namespace sbvs::ingest
