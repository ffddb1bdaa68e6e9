// SPDX-License-Identifier: GPL-2.0
#include "ingest/trick/trick_capture.hpp"

#include "ingest/codec/h264_idr.hpp"
#include "ingest/codec/start_code.hpp"

namespace sbvs::ingest {

namespace {

bool comes_after(const GopSpool& spool, Ticks position, Ticks interval) {
    return spool.gops().empty() || position >= spool.gops().back().position + interval;
}

}  // namespace

TrickCapture::TrickCapture(Trick trick, int slowest_scale)
    : trick_(trick), key_interval_(kShortestKeyFrameInterval * slowest_scale - kRounding) {}

FrameHandler TrickCapture::handler() {
    if (trick_ == Trick::kNone) {
        return {};
    }
    return [this](const Frame& frame, const PictureParser& parser) { capture(frame, parser); };
}

CapturedVideo TrickCapture::finish() {
    keep_frame();
    return std::move(captured_);
}

void TrickCapture::capture(const Frame& frame, const PictureParser& parser) {
    const Picture& picture = frame.picture;
    if (!picture.aligned && !bytes_.empty() && bytes_.size() < SBVS_MAX_BLOCK_SIZE) {
        const auto rest = frame.bytes.first(picture.found ? find_start_code(frame.bytes, 0)  //
                                                          : frame.bytes.size());
        bytes_.insert(bytes_.end(), rest.begin(), rest.end());
    }
    if (!picture.found) {
        return;
    }
    keep_frame();
    codec_ = parser.codec();
    frame_ = {picture, frame.shown, frame.decoded};
    if (trick_ == Trick::kKeyFrames && !wants_key_frame()) {
        return;
    }
    const auto own = frame.bytes.subspan(picture.aligned ? 0 : find_start_code(frame.bytes, 0));
    if (picture.key && !picture.has_parameters) {
        bytes_ = parser.with_parameters(own);
    } else {
        bytes_.assign(own.begin(), own.end());
    }
}

void TrickCapture::keep_frame() {
    if (bytes_.empty()) {
        return;
    }
    const Picture& picture = frame_.picture;
    GopSpool& groups = captured_.groups;
    const bool starts_group = picture.key && picture.intra && comes_after(groups, frame_.shown, 1);
    // Smooth tracks decode all the groups in order, and need the links between them.
    if (codec_ == VideoCodec::kHevc && picture.key && trick_ != Trick::kSmooth) {
        break_hevc_link(bytes_);
    }
    if (trick_ != Trick::kKeyFrames && (starts_group || !groups.gops().empty())) {
        if (starts_group) {
            groups.start_gop(frame_.shown);
            captured_.groups_are_separable &= picture.closed || codec_ != VideoCodec::kH264;
        }
        const Ticks start = groups.gops().back().position;
        groups.add_frame(bytes_, picture.importance, frame_.shown - start, frame_.decoded - start);
    }
    if (wants_key_frame()) {
        keep_key_frame();
    }
    bytes_.clear();
}

void TrickCapture::keep_key_frame() {
    GopSpool& spool = captured_.key_frames;
    if (codec_ == VideoCodec::kHevc) {
        break_hevc_link(bytes_);
    } else if (codec_ == VideoCodec::kH264 && !frame_.picture.closed) {
        auto idr = rewrite_as_idr(bytes_, spool.gops().size());
        if (!idr) {
            return;
        }
        bytes_ = std::move(*idr);
    }
    spool.start_gop(frame_.shown);
    spool.add_frame(bytes_, SBVS_CLASS_I, 0, 0);
}

bool TrickCapture::wants_key_frame() const {
    return frame_.picture.key && frame_.picture.intra &&
           comes_after(captured_.key_frames, frame_.shown, key_interval_);
}

}  // namespace sbvs::ingest
