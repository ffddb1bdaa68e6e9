// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/converter.hpp"

#include <fmt/core.h>

#include "ingest/subtitle/text_painter.hpp"
#include "ingest/subtitle/webvtt.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

// DVB wants display sets a frame apart, so changes that come closer are shown as one.
constexpr std::int64_t kSetInterval = kStampsPerSecond / 25;
// This bounds the bit rate of an animation.
constexpr std::int64_t kShortestPage = kStampsPerSecond / 5;
// A page that lasts longer is sent again. So after a jump no stale line stays for longer than
// this, and no long line is missed.
constexpr std::int64_t kLongestTimeOut = 6;

bool is_text_codec(AVCodecID codec) {
    const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec);
    // The decoders of broadcast captions keep times of their own.
    return descriptor != nullptr && (descriptor->props & AV_CODEC_PROP_TEXT_SUB) != 0 &&
           codec != AV_CODEC_ID_EIA_608 && codec != AV_CODEC_ID_ARIB_CAPTION;
}

VideoShape shape_of(const SubtitlePlan& plan) {
    if (!plan.video || plan.video->width <= 0 || plan.video->height <= 0) {
        return {};
    }
    VideoShape video = *plan.video;
    video.pixel_aspect = video.pixel_aspect > 0 ? std::clamp(video.pixel_aspect, 0.25, 4.0) : 1;
    return video;
}

AvParameters dvb_parameters(const VideoShape& canvas, bool hard_of_hearing) {
    AvParameters parameters(allocated(avcodec_parameters_alloc()));
    parameters->codec_type = AVMEDIA_TYPE_SUBTITLE;
    parameters->codec_id = AV_CODEC_ID_DVB_SUBTITLE;
    parameters->width = canvas.width;
    parameters->height = canvas.height;
    const Bytes extradata = dvb_extradata(canvas, hard_of_hearing);
    parameters->extradata = static_cast<std::uint8_t*>(
        allocated(av_mallocz(extradata.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
    parameters->extradata_size = extradata.size();
    std::ranges::copy(extradata, parameters->extradata);
    return parameters;
}

}  // namespace

bool can_convert_subtitles(AVCodecID codec) {
    return avcodec_find_decoder(codec) != nullptr &&
           (is_text_codec(codec) || codec == AV_CODEC_ID_HDMV_PGS_SUBTITLE ||
            codec == AV_CODEC_ID_DVD_SUBTITLE);
}

SubtitleConverter::SubtitleConverter(const AVCodecParameters& input, const SubtitlePlan& plan,
                                     PacketHandler handler)
    : handler_(std::move(handler)),
      canvas_(canvas_for(shape_of(plan))),
      output_(dvb_parameters(canvas_, plan.language.accessible)) {
    if (is_text_codec(input.codec_id)) {
        text_ = std::make_unique<CueDecoder>(input, plan.language.code);
    }
    if (plan.make_dvb) {
        painter_ = text_ ? make_text_painter(*text_, shape_of(plan), plan.fonts)
                         : make_bitmap_painter(input, shape_of(plan));
    }
}

void SubtitleConverter::push(AvPacket packet) {
    if (packet->pts != AV_NOPTS_VALUE) {
        packet->pts = std::clamp(packet->pts, -kEndOfTime / 1000, kEndOfTime / 1000);
    }
    packet->duration = std::min(packet->duration, kEndOfTime / 1000);
    if (painter_) {
        painter_->push(std::move(packet));
    } else if (text_) {
        text_->push(*packet);
    }
}

void SubtitleConverter::advance(std::int64_t now) {
    now = std::min(now, kEndOfTime - 1);
    for (std::int64_t time = 0; painter_ && (time = next_step()) <= now;) {
        step(time);
    }
}

void SubtitleConverter::finish(std::int64_t end) {
    end_ = end;
    advance(end - kSetInterval);
    if (is_showing()) {
        page_ = {};
        send(std::max(end, earliest_step_), false);
    }
}

std::string SubtitleConverter::webvtt(std::int64_t origin) const {
    return text_ ? write_webvtt(*text_, origin, end_) : "";
}

std::vector<std::string> SubtitleConverter::notes() const {
    std::vector<std::string> notes;
    if (painter_ || text_) {
        notes = painter_ ? painter_->notes() : text_->notes();
    }
    if (pages_cut_ > 0) {
        notes.push_back(fmt::format("left out part of {} too large for DVB subtitles",
                                    count_of(pages_cut_, "picture")));
    }
    const auto is_after_end = [this](const Cue& cue) { return cue.start >= end_; };
    if (const auto late = text_ ? std::ranges::count_if(text_->cues(), is_after_end) : 0) {
        notes.push_back(fmt::format(
            "left out {} after the title's end; they may be for another cut or frame rate",
            count_of(late, "cue")));
    }
    return notes;
}

std::int64_t SubtitleConverter::next_step() {
    std::int64_t next = painter_->next_change();
    if (is_showing()) {
        next = std::max(next, page_since_ + kShortestPage);
        if (page_until_ >= expiry_) {
            next = std::min(next, expiry_ - kStampsPerSecond);
        }
    }
    return std::max(next, earliest_step_);
}

void SubtitleConverter::step(std::int64_t time) {
    earliest_step_ = time + kSetInterval;
    const Scene scene = painter_->paint(earliest_step_ - 1);
    page_until_ = scene.until;
    if (scene.overlay) {
        const bool was_showing = is_showing();
        page_ = scene.overlay->bands().empty() ? DvbPage() : encode_page(*scene.overlay);
        page_since_ = time;
        pages_cut_ += page_.is_whole ? 0 : 1;
        if (was_showing || is_showing()) {
            send(time, false);
        }
    } else if (is_showing() && page_until_ >= expiry_ && time >= expiry_ - kStampsPerSecond) {
        send(time, true);
    }
}

void SubtitleConverter::send(std::int64_t time, bool is_repeat) {
    const int time_out =
        std::clamp<std::int64_t>((page_until_ - time) / kStampsPerSecond + 1, 1, kLongestTimeOut);
    expiry_ = time + std::int64_t{time_out} * kStampsPerSecond;
    AvPacket packet =
        make_packet(write_display_set({page_, canvas_, sets_sent_++, time_out, is_repeat}));
    packet->pts = packet->dts = time;
    packet->flags |= AV_PKT_FLAG_KEY;
    handler_(std::move(packet));
}

}  // namespace sbvs::ingest
