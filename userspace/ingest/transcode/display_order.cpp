// SPDX-License-Identifier: GPL-2.0
#include "ingest/transcode/display_order.hpp"

#include <algorithm>

namespace sbvs::ingest {

namespace {

// What a pyramid of B-frames needs; the start of a file need not show that it has one.
constexpr int kLeastDepth = 2;
// Only a damaged count keeps a frame waiting this long.
constexpr std::size_t kMaxHeld = 64;

}  // namespace

DisplayOrder::DisplayOrder(const AVCodecParameters& video, PacketHandler handler)
    : handler_(std::move(handler)),
      codec_(allocated(avcodec_alloc_context3(nullptr))),
      parser_(allocated(av_parser_init(video.codec_id))),
      depth_(std::max(video.video_delay, kLeastDepth)) {
    check_av(avcodec_parameters_to_context(codec_.get(), &video), "start a parser");
    parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
}

// As a decoder does: when a frame too many is waiting, the first in order is shown.
void DisplayOrder::push(AvPacket packet, bool restarts) {
    std::uint8_t* frame = nullptr;
    int size = 0;
    av_parser_parse2(parser_.get(), codec_.get(), &frame, &size, packet->data, packet->size,
                     AV_NOPTS_VALUE, AV_NOPTS_VALUE, 0);
    restarts_ += restarts || held_.size() >= kMaxHeld ? 1 : 0;
    const std::int64_t now = packet->dts;
    step_ = held_.empty() ? packet->duration : now - held_.back().packet->dts;
    packet->pts = AV_NOPTS_VALUE;
    held_.push_back({std::move(packet), {restarts_, parser_->output_picture_number}});
    if (++unshown_ > depth_) {
        show_first(now);
    }
}

void DisplayOrder::finish() {
    if (held_.empty()) {
        return;
    }
    for (std::int64_t time = held_.back().packet->dts + step_; unshown_ > 0; time += step_) {
        show_first(time);
    }
}

void DisplayOrder::show_first(std::int64_t time) {
    const auto is_shown = [](const Held& held) { return held.packet->pts != AV_NOPTS_VALUE; };
    const auto first = std::ranges::min_element(
        held_, {}, [&](const Held& held) { return std::pair(is_shown(held), held.order); });
    first->packet->pts = time;
    unshown_--;
    while (!held_.empty() && is_shown(held_.front())) {
        handler_(std::move(held_.front().packet));
        held_.pop_front();
    }
}

}  // namespace sbvs::ingest
