// SPDX-License-Identifier: GPL-2.0
// The syntax is that of ITU-T H.264, 7.3.2.1, 7.3.2.2 and 7.3.3.
#include "ingest/codec/h264_idr.hpp"

#include <bitstream/mpeg/h264.h>

#include <algorithm>
#include <map>

#include "ingest/codec/bit_writer.hpp"
#include "ingest/codec/start_code.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::array<std::uint32_t, 13> kProfilesWithChroma{100, 110, 122, 244, 44,  83, 86,
                                                            118, 128, 138, 139, 134, 135};
constexpr std::uint8_t kIdrHeader = 3 << 5 | H264NAL_TYPE_IDR;
constexpr std::uint32_t kMaxExtraCounterBits = 12;
constexpr std::uint32_t kMaxOrderCycle = 255;

struct Sequence {
    bool colour_planes = false;
    unsigned frame_number_bits = 0;
    std::uint32_t order_type = 0;
    unsigned order_bits = 0;
    bool order_deltas = false;
    bool frames_only = false;
};

struct PictureSet {
    Sequence sequence;
    bool cabac = false;
    bool bottom_order = false;
    bool deblocking_control = false;
    bool redundant_count = false;
};

void skip_scaling_list(BitReader& sps, int size) {
    for (std::int64_t scale = 8; size > 0 && scale != 0; size--) {
        scale = (scale + sps.signed_golomb()) % 256;
    }
}

bool read_chroma_format(BitReader& sps) {
    const bool full_chroma = sps.golomb() == H264SPS_CHROMA_444;
    const bool colour_planes = full_chroma && sps.bits(1) != 0;
    sps.golomb();  // bit depths
    sps.golomb();
    sps.skip(1);
    if (sps.bits(1) != 0) {
        for (int list = 0; list < (full_chroma ? 12 : 8); list++) {
            if (sps.bits(1) != 0) {
                skip_scaling_list(sps, list < 6 ? 16 : 64);
            }
        }
    }
    return colour_planes;
}

void skip_reference_marking(BitReader& slice) {
    constexpr std::array<int, 7> kOperands{0, 1, 1, 2, 1, 0, 1};
    if (slice.bits(1) == 0) {
        return;
    }
    for (auto step = slice.golomb(); step != 0 && step < kOperands.size(); step = slice.golomb()) {
        for (int i = 0; i < kOperands[step]; i++) {
            slice.golomb();
        }
    }
}

class Rewriter {
public:
    explicit Rewriter(std::uint16_t idr_id) : idr_id_(idr_id) {}

    std::optional<Bytes> run(ByteView frame) {
        for_each_unit(frame, [this](ByteView unit) { add_unit(unit); });
        return failed_ || slices_ == 0 ? std::nullopt : std::optional(std::move(out_));
    }

private:
    void add_unit(ByteView unit) {
        const std::uint8_t type = h264nalst_get_type(unit[0]);
        BitReader reader(unit.subspan(1));
        const bool is_slice = h264naltype_is_vcl(type);
        ended_ |= slices_ > 0 && (!is_slice || BitReader(reader).golomb() == 0);
        // SEI messages tell of the picture's old place among others.
        if (ended_ || failed_ || type == H264NAL_TYPE_SEI) {
            return;
        }
        out_.push_back(0);
        out_.insert(out_.end(), kStartCode.begin(), kStartCode.end());
        if (is_slice) {
            slices_++;
            failed_ = type != H264NAL_TYPE_NONIDR || !rewrite_slice(reader);
            return;
        }
        if (type == H264NAL_TYPE_SPS) {
            read_sequence(reader);
        } else if (type == H264NAL_TYPE_PPS) {
            read_picture_set(reader);
        }
        out_.insert(out_.end(), unit.begin(), unit.end());
    }

    void read_sequence(BitReader sps) {
        const std::uint32_t profile = sps.bits(8);
        sps.skip(16);  // constraints and level
        Sequence& sequence = sequences_[sps.golomb()] = {};
        if (std::ranges::count(kProfilesWithChroma, profile) != 0) {
            sequence.colour_planes = read_chroma_format(sps);
        }
        sequence.frame_number_bits = 4 + std::min(sps.golomb(), kMaxExtraCounterBits);
        sequence.order_type = sps.golomb();
        if (sequence.order_type == 0) {
            sequence.order_bits = 4 + std::min(sps.golomb(), kMaxExtraCounterBits);
        } else if (sequence.order_type == 1) {
            sequence.order_deltas = sps.bits(1) == 0;
            sps.golomb();
            sps.golomb();
            for (auto offsets = std::min(sps.golomb(), kMaxOrderCycle); offsets > 0; offsets--) {
                sps.golomb();
            }
        }
        sps.golomb();  // reference frames
        sps.skip(1);
        sps.golomb();  // width and height
        sps.golomb();
        sequence.frames_only = sps.bits(1) != 0;
    }

    void read_picture_set(BitReader pps) {
        const std::uint32_t id = pps.golomb();
        const auto sequence = sequences_.find(pps.golomb());
        PictureSet set{.cabac = pps.bits(1) != 0, .bottom_order = pps.bits(1) != 0};
        const bool has_slice_groups = pps.golomb() != 0;
        if (sequence == sequences_.end() || has_slice_groups) {
            return;
        }
        set.sequence = sequence->second;
        pps.golomb();  // reference counts
        pps.golomb();
        pps.skip(3);   // weighting
        pps.golomb();  // quantizers
        pps.golomb();
        pps.golomb();
        set.deblocking_control = pps.bits(1) != 0;
        pps.skip(1);
        set.redundant_count = pps.bits(1) != 0;
        picture_sets_[id] = set;
    }

    bool rewrite_slice(BitReader in) {
        BitWriter out;
        const auto copy_golomb = [&] {
            const std::uint32_t value = in.golomb();
            out.golomb(value);
            return value;
        };
        out.bits(kIdrHeader, 8);
        copy_golomb();  // the first macroblock
        const bool intra = copy_golomb() % 5 == H264SLI_TYPE_I;
        const auto found = picture_sets_.find(copy_golomb());
        if (!intra || found == picture_sets_.end()) {
            return false;
        }
        const PictureSet& set = found->second;
        rewrite_numbering(set, in, out);
        if (set.redundant_count) {
            copy_golomb();
        }
        skip_reference_marking(in);
        out.bits(0, 2);  // show the pictures before it; a short-term reference
        copy_golomb();   // the quantizer
        if (set.deblocking_control && copy_golomb() != 1) {
            copy_golomb();
            copy_golomb();
        }
        if (set.cabac) {
            in.skip_to_byte();
            out.fill_byte(true);
        }
        while (in.bytes_left() > 0) {
            out.bits(in.byte(), 8);
        }
        out.bits(in.byte(), 8);  // what was left of the last byte
        out.escape_into(out_);
        return true;
    }

    // An IDR picture is frame 0, and its first field is first in order.
    void rewrite_numbering(const PictureSet& set, BitReader& in, BitWriter& out) const {
        const auto copy_bits = [&](unsigned count) {
            const std::uint32_t value = in.bits(count);
            out.bits(value, count);
            return value;
        };
        const Sequence& sequence = set.sequence;
        copy_bits(sequence.colour_planes ? 2 : 0);
        in.skip(sequence.frame_number_bits);
        out.bits(0, sequence.frame_number_bits);
        const bool is_field = !sequence.frames_only && copy_bits(1) != 0;
        copy_bits(is_field ? 1 : 0);
        out.golomb(idr_id_);

        if (sequence.order_type != 0 && !sequence.order_deltas) {
            return;
        }
        if (sequence.order_deltas) {
            in.golomb();
        }
        in.skip(sequence.order_bits);
        const bool has_bottom = set.bottom_order && !is_field;
        const std::int64_t bottom = has_bottom ? in.signed_golomb() : 0;
        const std::int64_t top = std::max<std::int64_t>(0, -bottom);
        if (sequence.order_deltas) {
            out.signed_golomb(top);
        }
        out.bits(top % (1 << sequence.order_bits), sequence.order_bits);
        if (has_bottom) {
            out.signed_golomb(bottom);
        }
    }

    std::uint16_t idr_id_;
    std::map<std::uint32_t, Sequence> sequences_;
    std::map<std::uint32_t, PictureSet> picture_sets_;
    Bytes out_;
    std::size_t slices_ = 0;
    bool ended_ = false;
    bool failed_ = false;
};

}  // namespace

std::optional<Bytes> rewrite_as_idr(ByteView frame, std::uint16_t idr_id) {
    return Rewriter(idr_id).run(frame);
}

}  // namespace sbvs::ingest
