// SPDX-License-Identifier: GPL-2.0
// Finds the frames, their importance and the entry points in a timed transport stream.
#pragma once

#include <functional>
#include <optional>

#include "ingest/blocks/datagram_packer.hpp"
#include "ingest/codec/picture_parser.hpp"
#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

// Spreads unreferenced frames over the spare classes.
class SpareClassAssigner {
public:
    std::uint8_t assign(std::uint8_t importance) {
        constexpr std::array<std::uint8_t, 4> kOrder{3, 1, 2, 0};
        return importance < SBVS_CLASS_SPARE_0 ? importance
                                               : SBVS_CLASS_SPARE_0 + kOrder[assigned_++ % 4];
    }

private:
    std::size_t assigned_ = 0;
};

// The video of one PES packet. Times are positions in the title.
struct Frame {
    Picture picture;
    Ticks shown = 0;
    Ticks decoded = 0;
    ByteView bytes;
};

// The parser has just parsed the frame.
using FrameHandler = std::function<void(const Frame&, const PictureParser&)>;

struct IndexPlan {
    ProgramStream primary;  // whose units are entry points: the video, if there is any
    // When position 0 is shown, in track time. Otherwise the first entry point decides.
    std::optional<Ticks> origin;
    bool enter_at_start = false;  // whatever the first packet is
    bool whole_frames = false;    // each unit is one frame, as in a remux
    FrameHandler on_frame;
};

class FrameIndexer {
public:
    FrameIndexer(IndexPlan plan, DatagramPacker& packer);

    void push(const Packet& packet);
    // Passes on all that is held.
    void flush();
    void change_primary(const ProgramStream& primary);

    // A caller that has whole units pushes their packets to the packer itself. It calls these
    // before any packet, and before the first of each unit of the primary stream. That packet
    // gets its flag, and the importance that all the unit's packets have.
    void enter_at_start(Ticks time, Ticks clock_skew);
    void index_unit(Packet& first, ByteView unit);

private:
    void note_decode_times();
    ByteView gather_primary();
    void index_held_video();
    void index_video(Packet& first, ByteView unit);
    void index_timed_entry(Packet& first);
    Picture parse_picture(const Packet& first, ByteView frame);
    std::vector<PacketBytes> make_preamble(const Picture& picture, Timestamps stamps) const;
    Ticks position_of(const Packet& first, Ticks stamp) const;
    void offer_entry(const Packet& first, Ticks position, Ticks interval,
                     std::vector<PacketBytes> preamble);

    IndexPlan plan_;
    DatagramPacker& packer_;
    PictureParser parser_;
    SpareClassAssigner assigner_;
    // A frame's class is known only from its slices, so packets wait for the primary stream's next
    // unit.
    std::vector<Packet> held_;
    Bytes gathered_;              // only grows
    std::vector<Ticks> decoded_;  // of each PID's latest unit
    std::uint8_t last_importance_ = SBVS_CLASS_P;
    Frame last_frame_;
    std::optional<Ticks> last_entry_;
};

}  // namespace sbvs::ingest
