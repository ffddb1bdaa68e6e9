// SPDX-License-Identifier: GPL-2.0
// Takes a remux's coded frames through these stages into blocks:
//
//   interleaver -> muxer -+-> smoother ---------------+-> merger -> indexer and packer
//                         +-> a pacer for each sound +
#pragma once

#include <map>
#include <optional>

#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/rendition/ts_muxer.hpp"
#include "ingest/rendition/written_rendition.hpp"
#include "ingest/timing/interleaver.hpp"
#include "ingest/timing/merger.hpp"
#include "ingest/timing/smoother.hpp"
#include "ingest/timing/sound_pacer.hpp"

namespace sbvs::ingest {

// The first stream is the primary one.
class RenditionWriter {
public:
    RenditionWriter(const std::vector<MuxedStream>& streams, const Program& model,
                    int table_version, const TrackOutput& output, FrameHandler on_frame);

    // A packet that is decoded no later than the one before it in its stream is moved after it.
    void push(AvPacket packet);
    // At least one packet of the first stream must have been pushed.
    WrittenRendition finish();

private:
    void mux_ready_packets();
    void choose_origin();
    void pace(PesUnit unit);
    void start_track();
    void pack(PacketRun run);
    Ticks pack_tail(Ticks length);

    std::vector<bool> continuous_;
    std::vector<std::int64_t> last_dts_;  // of each stream, as pushed
    TrackOutput output_;
    FrameHandler on_frame_;
    Interleaver interleaver_;
    TsMuxer muxer_;
    Smoother smoother_;
    std::map<std::size_t, SoundPacer> pacers_;  // by stream
    Merger merger_;
    // These need the muxer's tables, which come with its first packet.
    std::optional<DatagramPacker> packer_;
    std::optional<FrameIndexer> indexer_;
    std::uint8_t primary_importance_ = SBVS_CLASS_VITAL;
    // The sound that is sent after the title's duration, held until all of it is known.
    bool in_tail_ = false;
    std::vector<PacketRun> tail_;
    std::map<std::size_t, std::deque<TimedUnit>> tail_units_;  // by stream; the runs point here

    std::optional<std::int64_t> shift_;  // from the source's timestamps to the track's
    Ticks origin_ = 0;                   // the timestamp of position 0
    Ticks shown_until_ = 0;
    Ticks decoded_until_ = 0;
};

}  // namespace sbvs::ingest
