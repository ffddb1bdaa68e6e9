// SPDX-License-Identifier: GPL-2.0
#include "ingest/codec/picture_parser.hpp"

#include <bitstream/itu/h265.h>
#include <bitstream/mpeg/h264.h>
#include <bitstream/mpeg/mp2v.h>

#include <algorithm>

#include "ingest/codec/bit_reader.hpp"
#include "ingest/codec/start_code.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kMaxParameterSize = 4096;
constexpr std::size_t kHevcHeaderSize = 2;

constexpr std::uint8_t kMpeg4LastLayer = 0x2f;
constexpr std::uint8_t kMpeg4FirstLayer = 0x20;
constexpr std::uint8_t kMpeg4Sequence = 0xb0;
constexpr std::uint8_t kMpeg4Object = 0xb5;
constexpr std::uint8_t kMpeg4Picture = 0xb6;

std::uint8_t importance_of(bool referenced, bool intra, bool bidirectional) {
    if (!referenced) {
        return SBVS_CLASS_SPARE_0;
    }
    if (intra) {
        return SBVS_CLASS_I;
    }
    return bidirectional ? SBVS_CLASS_B : SBVS_CLASS_P;
}

std::size_t read_sei_number(BitReader& reader) {
    std::size_t sum = 0;
    std::uint32_t byte = 0;
    do {
        byte = reader.bits(8);
        sum += byte;
    } while (byte == 0xff);
    return sum;
}

bool has_recovery_point(BitReader sei) {
    while (sei.bytes_left() > 1) {
        if (read_sei_number(sei) == H264SEI_RECOVERY_POINT) {
            return true;
        }
        sei.skip(8 * read_sei_number(sei));
    }
    return false;
}

void skip_hevc_profile(BitReader& sps, unsigned sub_layers) {
    constexpr std::size_t kProfileBits = 8 * H265PTL_PROFILE_SIZE;
    constexpr std::size_t kLevelBits = 8;
    sps.skip(kProfileBits + kLevelBits);
    if (sub_layers == 0) {
        return;
    }
    std::size_t present = 0;
    for (unsigned layer = 0; layer < sub_layers; layer++) {
        present += sps.bits(1) * kProfileBits;
        present += sps.bits(1) * kLevelBits;
    }
    sps.skip(2 * (8 - sub_layers) + present);
}

}  // namespace

Picture PictureParser::parse(ByteView frame) {
    const auto before = frame.first(find_start_code(frame, 0));
    picture_ = {.aligned = std::ranges::all_of(before, [](auto byte) { return byte == 0; })};
    has_sequence_ = has_recovery_point_ = changes_parameters_ = false;

    for_each_unit(frame, [this](ByteView unit) {
        if (codec_ == VideoCodec::kMpeg2) {
            parse_mpeg2(unit);
        } else if (codec_ == VideoCodec::kMpeg4) {
            parse_mpeg4(unit);
        } else if (codec_ == VideoCodec::kH264) {
            parse_h264(unit);
        } else if (codec_ == VideoCodec::kHevc) {
            parse_hevc(unit);
        }
    });
    if (changes_parameters_) {  // later frames need them, so it cannot be spared
        picture_.importance = std::min<std::uint8_t>(picture_.importance, SBVS_CLASS_P);
    }
    picture_.has_parameters = has_sequence_;
    picture_.key = picture_.key && !parameters_.empty();
    return picture_;
}

ByteView PictureParser::head_of(ByteView frame) const {
    constexpr std::size_t kLongestSliceHeader = 32;  // as far as it is read
    const auto starts_picture = [this](std::uint8_t code) {
        switch (codec_) {
            case VideoCodec::kH264:
                return h264nalst_get_type(code) == H264NAL_TYPE_NONIDR ||
                       h264nalst_get_type(code) == H264NAL_TYPE_IDR;
            case VideoCodec::kHevc:
                return h265nalst_get_type(code) < H265NAL_TYPE_VPS;
            default:
                return code == (codec_ == VideoCodec::kMpeg2 ? MP2VPIC_START_CODE : kMpeg4Picture);
        }
    };
    for (std::size_t at = 0;
         (at = find_start_code(frame, at) + kStartCode.size()) < frame.size();) {
        if (starts_picture(frame[at])) {
            return frame.first(std::min(at + kLongestSliceHeader, frame.size()));
        }
    }
    return frame;
}

Bytes PictureParser::parameters() const {
    Bytes all;
    for (const auto& [name, unit] : parameters_) {
        if (codec_ == VideoCodec::kH264 || codec_ == VideoCodec::kHevc) {
            all.push_back(0);
        }
        all.insert(all.end(), kStartCode.begin(), kStartCode.end());
        all.insert(all.end(), unit.begin(), unit.end());
    }
    return all;
}

Bytes PictureParser::with_parameters(ByteView frame) const {
    std::size_t place = 0;
    const std::size_t first = find_start_code(frame, 0) + kStartCode.size();
    if (first < frame.size() &&
        ((codec_ == VideoCodec::kH264 && h264nalst_get_type(frame[first]) == H264NAL_TYPE_AUD) ||
         (codec_ == VideoCodec::kHevc && h265nalst_get_type(frame[first]) == H265NAL_TYPE_AUD))) {
        place = find_start_code(frame, first);
    }
    Bytes whole(frame.begin(), frame.end());
    const Bytes inserted = parameters();
    whole.insert(whole.begin() + place, inserted.begin(), inserted.end());
    return whole;
}

void PictureParser::parse_mpeg2(ByteView unit) {
    const std::uint8_t code = unit[0];
    if (code == MP2VSEQ_START_CODE) {
        has_sequence_ = true;
        remember(0, 0, unit);
    } else if (code == MP2VX_START_CODE && unit.size() > 1) {
        const unsigned id = unit[1] >> 4;
        if (id == MP2VX_ID_SEQX || id == MP2VX_ID_SEQDX) {
            remember(1, id, unit);
        }
    } else if (code == MP2VGOP_START_CODE && unit.size() > 4 && !picture_.found) {
        picture_.closed = mp2vgop_get_closedgop(unit.data() - kStartCode.size());
    } else if (code == MP2VPIC_START_CODE && unit.size() > 2) {
        const std::uint8_t type = mp2vpic_get_codingtype(unit.data() - kStartCode.size());
        const bool intra = type == MP2VPIC_TYPE_I;
        add_picture(importance_of(type != MP2VPIC_TYPE_B, intra, false), intra);
    }
}

void PictureParser::parse_mpeg4(ByteView unit) {
    const std::uint8_t code = unit[0];
    if (code == kMpeg4Sequence || code == kMpeg4Object) {
        remember(0, code, unit);
    } else if (code <= kMpeg4LastLayer) {
        has_sequence_ |= code >= kMpeg4FirstLayer;
        remember(1, code, unit);
    } else if (code == kMpeg4Picture && unit.size() > 1) {
        enum { kIntra, kPredicted, kBidirectional };
        const int type = unit[1] >> 6;
        add_picture(importance_of(type != kBidirectional, type == kIntra, false), type == kIntra);
    }
}

void PictureParser::parse_h264(ByteView unit) {
    const std::uint8_t type = h264nalst_get_type(unit[0]);
    BitReader reader(unit.subspan(1));
    if (type == H264NAL_TYPE_SPS) {
        has_sequence_ = true;
        reader.skip(24);  // profile and level
        remember(type, reader.golomb() % H264SPS_ID_MAX, unit);
    } else if (type == H264NAL_TYPE_PPS) {
        remember(type, reader.golomb() % H264PPS_ID_MAX, unit);
    } else if (type == H264NAL_TYPE_SEI) {
        has_recovery_point_ |= has_recovery_point(reader);
    } else if (type == H264NAL_TYPE_NONIDR || type == H264NAL_TYPE_PARTA ||
               type == H264NAL_TYPE_IDR) {
        reader.golomb();  // the first macroblock
        const std::uint32_t slice = reader.golomb() % 5;
        const bool intra = slice == H264SLI_TYPE_I || slice == H264SLI_TYPE_SI;
        const bool idr = type == H264NAL_TYPE_IDR;
        picture_.closed |= idr && !picture_.found;
        // Some broadcast encoders mark a key frame only by repeating the SPS.
        add_picture(importance_of(h264nalst_get_ref(unit[0]) != 0, intra, slice == H264SLI_TYPE_B),
                    idr || has_recovery_point_ || (intra && has_sequence_));
    }
}

void PictureParser::parse_hevc(ByteView unit) {
    if (unit.size() <= kHevcHeaderSize) {
        return;
    }
    const std::uint8_t* nal = unit.data() - kStartCode.size();
    const std::uint8_t type = h265nal_get_type(nal);
    if (type >= H265NAL_TYPE_VPS) {
        parse_hevc_parameters(type, unit);
        return;
    }
    BitReader reader(unit.subspan(kHevcHeaderSize));
    const bool first_slice = reader.bits(1) != 0;
    if (!first_slice) {
        return;
    }
    if (type >= H265NAL_TYPE_BLA_W_LP) {
        picture_.closed |= type != H265NAL_TYPE_CRA && !picture_.found;
        add_picture(SBVS_CLASS_I, true);
        return;
    }
    reader.skip(hevc_extra_slice_bits_[reader.golomb() % H265PPS_ID_MAX]);
    const std::uint32_t slice = reader.golomb();
    // The even types are unreferenced only within their own temporal layer.
    const bool referenced = type % 2 != 0 || h265nal_get_temporalid1(nal) <= hevc_top_layer_;
    add_picture(importance_of(referenced, slice == H265SLI_TYPE_I, slice == H265SLI_TYPE_B), false);
}

void PictureParser::parse_hevc_parameters(std::uint8_t type, ByteView unit) {
    BitReader reader(unit.subspan(kHevcHeaderSize));
    if (type == H265NAL_TYPE_VPS) {
        remember(type, reader.bits(4), unit);
    } else if (type == H265NAL_TYPE_SPS) {
        has_sequence_ = true;
        reader.skip(4);  // its VPS
        hevc_top_layer_ = reader.bits(3);
        reader.skip(1);
        skip_hevc_profile(reader, hevc_top_layer_);
        remember(type, reader.golomb() % H265SPS_ID_MAX, unit);
    } else if (type == H265NAL_TYPE_PPS) {
        const std::uint32_t id = reader.golomb() % H265PPS_ID_MAX;
        reader.golomb();  // its SPS
        reader.skip(2);
        hevc_extra_slice_bits_[id] = reader.bits(3);
        remember(type, id, unit);
    }
}

void PictureParser::remember(unsigned kind, unsigned id, ByteView unit) {
    // In a NAL stream, trailing zeroes belong to the next start code.
    while ((codec_ == VideoCodec::kH264 || codec_ == VideoCodec::kHevc) && unit.back() == 0) {
        unit = unit.first(unit.size() - 1);
    }
    if (unit.size() > kMaxParameterSize) {
        return;
    }
    Bytes& known = parameters_[{kind, id}];
    if (!std::ranges::equal(known, unit)) {
        known.assign(unit.begin(), unit.end());
        changes_parameters_ = true;
    }
}

void PictureParser::add_picture(std::uint8_t importance, bool key) {
    if (!picture_.found) {
        picture_.found = true;
        picture_.key = key;
        picture_.intra = importance == SBVS_CLASS_I;
    }
    picture_.importance = std::min(picture_.importance, importance);
}

void break_hevc_link(std::span<std::uint8_t> frame) {
    for_each_unit(frame, [frame](ByteView unit) {
        if (h265nalst_get_type(unit[0]) == H265NAL_TYPE_CRA) {
            const std::size_t start = unit.data() - frame.data() - kStartCode.size();
            h265nal_set_type(&frame[start], H265NAL_TYPE_BLA_W_LP);
        }
    });
}

ByteView hevc_end_of_sequence() {
    static constexpr std::array<std::uint8_t, 6> kUnit{0, 0, 0, 1, H265NAL_TYPE_EOS << 1, 1};
    return kUnit;
}

}  // namespace sbvs::ingest
