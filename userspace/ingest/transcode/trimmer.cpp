// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "ingest/codec/picture_parser.hpp"
#include "ingest/transcode/converter.hpp"
#include "util/advice.hpp"

namespace sbvs::ingest {

namespace {

// A group that is longer than this is dealt with before its end is known.
constexpr std::size_t kMaxGroupBytes = 256 << 20;

bool is_hidden(const AvPacket& packet) {
    return (packet->flags & AV_PKT_FLAG_DISCARD) != 0;
}

bool is_key(const AvPacket& packet) {
    return (packet->flags & AV_PKT_FLAG_KEY) != 0;
}

class Trimmer : public Converter {
public:
    Trimmer(const AVCodecParameters& input, Copying copying, std::optional<Encoding> encoding,
            PacketHandler handler)
        : input_(copy_parameters(input)),
          copying_(std::move(copying)),
          encoding_(std::move(encoding)),
          handler_(std::move(handler)),
          copier_(make_stream_copier(input, copying_, handler_)),
          output_(copy_parameters(copier_->output())) {}

    const AVCodecParameters& output() const override { return *output_; }

    bool push(AvPacket packet) override {
        // The frames that an open group shows before its key frame need the group before.
        const bool leads = !next_.empty() && !is_key(packet) && packet->pts < next_[0]->pts &&
                           !is_hidden(next_[0]);
        if (!next_.empty() && !leads) {
            end_group();
        }
        bytes_ += packet->size;
        (leads || (is_key(packet) && !group_.empty()) ? next_ : group_)
            .push_back(std::move(packet));
        if (bytes_ > kMaxGroupBytes) {
            end_group();
        }
        return std::exchange(undamaged_, true);
    }

    void finish() override {
        ended_ = true;
        end_group();
        end_group();
        copier_->finish();
    }

    std::vector<std::string> notes() const override {
        std::vector<std::string> notes = copier_->notes();
        if (shown_ > 0) {
            notes.push_back(fmt::format(
                "the title shows {:.2f} s that the file has trimmed off; {} cuts it exactly",
                shown_ * av_q2d(kStampBase), option("transcode")));
        }
        if (encoded_further_ > 0) {
            notes.push_back(fmt::format(
                "{:.2f} s more than the trimmed group of pictures were re-encoded, because H.264 "
                "cannot be joined to an open group; without {} the video is copied",
                encoded_further_ * av_q2d(kStampBase), option("transcode")));
        }
        return notes;
    }

private:
    void end_group() {
        // No frame refers to those that are decoded after it.
        const bool followed = next_.size() > 1;
        while (!group_.empty() && is_hidden(group_.back()) && !followed) {
            group_.pop_back();
        }
        if (encoder_ || (encoding_ && std::ranges::any_of(group_, is_hidden))) {
            encode_group();
        } else {
            copy_group();
        }
        group_ = std::exchange(next_, {});
        bytes_ = 0;
    }

    void copy_group() {
        for (AvPacket& packet : group_) {
            shown_ += is_hidden(packet) ? packet->duration : 0;
            undamaged_ &= copier_->push(std::move(packet));
        }
    }

    // H.264 can take up other parameter sets only at an IDR picture.
    bool can_copy_from(const AVPacket& key_frame) const {
        bool closed = input_->codec_id != AV_CODEC_ID_H264;
        make_stream_copier(*input_, {}, [&](const AvPacket& frame) {
            closed = closed || PictureParser(VideoCodec::kH264).parse(bytes_of(*frame)).closed;
        })->push(AvPacket(allocated(av_packet_clone(&key_frame))));
        return closed;
    }

    void encode_group() {
        if (!encoder_) {
            copier_->finish();
            encoder_ = make_video_transcoder(*input_, *encoding_, handler_);
        }
        const bool is_last = next_.empty() ? ended_ : can_copy_from(*next_[0]);
        if (is_last && next_.size() > 1) {
            group_.emplace_back(allocated(av_packet_clone(next_[0].get())));
            group_.back()->flags |= AV_PKT_FLAG_DISCARD;
            std::move(next_.begin() + 1, next_.end(), std::back_inserter(group_));
            next_.resize(1);
        }
        const bool is_trimmed = std::ranges::any_of(group_, is_hidden);
        for (AvPacket& packet : group_) {
            encoded_further_ += is_trimmed ? 0 : packet->duration;
            undamaged_ &= encoder_->push(std::move(packet));
        }
        if (!is_last) {
            return;
        }
        std::exchange(encoder_, nullptr)->finish();
        // A new copier makes its first key frame the start of a new sequence.
        copier_ = make_stream_copier(*input_, copying_, handler_);
    }

    AvParameters input_;
    Copying copying_;
    std::optional<Encoding> encoding_;
    PacketHandler handler_;
    std::unique_ptr<Converter> copier_;
    AvParameters output_;
    std::unique_ptr<Converter> encoder_;  // while a cut is being re-encoded
    std::vector<AvPacket> group_;
    std::vector<AvPacket> next_;  // the next group's key frame, and the frames that lead it
    std::size_t bytes_ = 0;
    std::int64_t shown_ = 0;  // of what is hidden
    std::int64_t encoded_further_ = 0;
    bool undamaged_ = true;
    bool ended_ = false;
};

}  // namespace

std::unique_ptr<Converter> make_trimmer(const AVCodecParameters& input, const Copying& copying,
                                        std::optional<Encoding> encoding, PacketHandler handler) {
    return std::make_unique<Trimmer>(input, copying, std::move(encoding), std::move(handler));
}

}  // namespace sbvs::ingest
