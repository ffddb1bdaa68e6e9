// SPDX-License-Identifier: GPL-2.0
// Chooses how each part of a source is turned into a lane's one codec: copied, or re-encoded as far
// as it must be.
#pragma once

#include "ingest/input/presentation.hpp"
#include "ingest/rendition/lineup.hpp"
#include "ingest/transcode/converter.hpp"

namespace sbvs::ingest {

struct Treatment {
    bool may_transcode = false;
    std::int64_t bit_rate = 0;  // if set, all is re-encoded to it
};

// Of a stream of video, or a guess.
AVRational frame_rate_of(Demuxer& demuxer, AVStream* stream);
// Whether an edit list hides any of its packets.
bool is_trimmed(AVStream& stream);

class LaneConverter {
public:
    // `first` is the lane's stream in the first part, if it has one there.
    LaneConverter(const Lane& lane, Demuxer& demuxer, AVStream* first, Treatment treatment,
                  PacketHandler handler);

    // What the muxer is told.
    const AVCodecParameters& output() const { return *output_; }
    // Goes on with a stream of the present part. Returns false if it cannot.
    bool take(AVStream& stream);
    // A stream of video begins at a key frame. Returns false for the packets before that.
    bool has_begun(const AVPacket& packet);
    // Returns false if the packet was too damaged to use.
    bool push(AvPacket packet);
    // Returns the notes on how the lane differs from its source.
    std::vector<std::string> finish();

private:
    std::unique_ptr<Converter> make_transcoder(const AVCodecParameters& input) const;
    void end_converter();

    Demuxer& demuxer_;
    Treatment treatment_;
    PacketHandler handler_;
    bool is_video_;
    bool transcodes_all_;
    Encoding encoding_;
    std::unique_ptr<Converter> converter_;
    AvParameters output_;
    AVCodecID input_codec_;
    int input_id_;
    bool begun_ = false;
    std::map<AVCodecID, std::int64_t> spliced_;  // how long each other codec has lasted
    std::vector<std::string> notes_;
};

// Those of finish() that can be known without reading the stream.
std::vector<std::string> foresee_notes(Demuxer& demuxer, const SelectedStream& selected,
                                       bool may_transcode);

}  // namespace sbvs::ingest
