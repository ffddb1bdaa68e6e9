// SPDX-License-Identifier: GPL-2.0
#include "ingest/picture/picture_capture.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ingest/codec/start_code.hpp"
#include "ingest/picture/poster.hpp"

namespace sbvs::ingest {

namespace {

constexpr int kThumbnailWidth = 160;
constexpr int kTallestThumbnail = 2 * kThumbnailWidth;
constexpr int kSheetColumns = 10;
constexpr double kFewestThumbnails = 5;
constexpr double kMostThumbnails = 100;

AVCodecID decoder_for(VideoCodec codec) {
    switch (codec) {
        case VideoCodec::kMpeg2:
            return AV_CODEC_ID_MPEG2VIDEO;
        case VideoCodec::kMpeg4:
            return AV_CODEC_ID_MPEG4;
        case VideoCodec::kH264:
            return AV_CODEC_ID_H264;
        case VideoCodec::kHevc:
            return AV_CODEC_ID_HEVC;
        default:
            return AV_CODEC_ID_NONE;
    }
}

// Their number grows slowly with the duration, as decoding costs far more than copying.
Ticks thumbnail_interval(Ticks duration) {
    const double count =
        std::clamp(std::sqrt(to_seconds(duration)), kFewestThumbnails, kMostThumbnails);
    return std::max<Ticks>(kSecond, duration / std::lround(count));
}

// The entropy of its brightness, in bits. Black, a flat colour and credits all have little.
double detail_of(const Image& image) {
    std::array<int, 32> histogram{};
    const int area = image.width * image.height;
    for (const std::uint32_t pixel : std::span(image.pixels).first(area)) {
        histogram[(2 * (pixel >> 16 & 0xff) + 5 * (pixel >> 8 & 0xff) + (pixel & 0xff)) / 64]++;
    }
    double entropy = 0;
    for (const int count : histogram) {
        const double share = static_cast<double>(count) / area;
        entropy -= count > 0 ? share * std::log2(share) : 0;
    }
    return entropy;
}

// A film starts with logos, and its last third gives the story away.
double weight_at(Ticks position, Ticks duration) {
    const bool is_early = position < (duration > 0 ? duration / 10 : 60 * kSecond);
    const bool is_late = duration > 0 && position > duration / 3 * 2;
    return is_early || is_late ? 0.6 : 1;
}

}  // namespace

void PictureCapture::operator()(const Frame& frame, const PictureParser& parser) {
    const Picture& picture = frame.picture;
    Bytes& bytes = gathered_.bytes;
    if (!picture.aligned && !bytes.empty() && bytes.size() < SBVS_MAX_BLOCK_SIZE) {
        const std::size_t rest =
            picture.found ? find_start_code(frame.bytes, 0) : frame.bytes.size();
        bytes.insert(bytes.end(), frame.bytes.begin(), frame.bytes.begin() + rest);
    }
    if (!picture.found) {
        return;
    }
    start_decoding();
    const Ticks position = std::max<Ticks>(frame.shown, 0);
    last_position_ = std::max(last_position_, position);
    if (picture.key && picture.intra && position >= next_wanted_) {
        // Past the claimed end the interval keeps growing, and finish() thins out the early ones.
        const Ticks interval = thumbnail_interval(std::max(claimed_, position));
        next_wanted_ =
            (position <= claimed_ ? position / interval * interval : position) + interval;
        gathered_ = {decoder_for(parser.codec()), position,
                     parser.with_parameters(frame.bytes.subspan(
                         picture.aligned ? 0 : find_start_code(frame.bytes, 0)))};
    }
}

CapturedPictures PictureCapture::finish() {
    start_decoding();
    wait_for_decoding();
    if (thumbnails_.empty()) {
        return {};
    }
    if (last_position_ > claimed_ + claimed_ / 10) {
        const Ticks interval = thumbnail_interval(last_position_);
        const auto surplus = std::ranges::unique(
            thumbnails_, {}, [&](const Thumbnail& one) { return one.position / interval; });
        thumbnails_.erase(surplus.begin(), surplus.end());
    }
    CapturedPictures captured{make_sheet()};
    if (const AvFrame best = decode_picture(best_.codec, best_.bytes, Finish::kFine)) {
        captured.poster = encode_jpeg(
            fit_picture(*best, kMaxPosterWidth, kMaxPosterHeight, Finish::kFine), Finish::kFine);
    }
    return captured;
}

void PictureCapture::start_decoding() {
    if (!gathered_.bytes.empty()) {
        wait_for_decoding();
        decoding_ = std::async(std::launch::async, &PictureCapture::examine, this,
                               std::exchange(gathered_, {}));
    }
}

void PictureCapture::wait_for_decoding() {
    if (decoding_.valid()) {
        decoding_.get();
    }
}

void PictureCapture::examine(KeyFrame key_frame) {
    const AvFrame picture = decode_picture(key_frame.codec, key_frame.bytes, Finish::kDraft);
    if (!picture) {
        return;
    }
    const int height = std::clamp<int>(2 * std::lround(kThumbnailWidth / aspect_of(*picture) / 2),
                                       2, kTallestThumbnail);
    thumbnails_.push_back(
        {key_frame.position, scale_picture(*picture, kThumbnailWidth, height, Finish::kDraft)});
    const double merit =
        detail_of(thumbnails_.back().image) * weight_at(key_frame.position, claimed_);
    if (merit > best_merit_) {
        best_merit_ = merit;
        best_ = std::move(key_frame);
    }
}

// If the video changes its shape, that of its middle counts, and the others are cut or get bars.
format::Thumbnails PictureCapture::make_sheet() const {
    const int count = thumbnails_.size();
    const int columns = std::min(count, kSheetColumns);
    const int height = thumbnails_[count / 2].image.height;
    format::Thumbnails thumbnails{.width = kThumbnailWidth,
                                  .height = static_cast<std::uint32_t>(height),
                                  .columns = static_cast<std::uint32_t>(columns)};
    Image sheet(columns * kThumbnailWidth, (count + columns - 1) / columns * height);
    for (int i = 0; i < count; i++) {
        const auto& [position, image] = thumbnails_[i];
        thumbnails.positions.push_back(to_microseconds(position));
        const int margin = (height - image.height) / 2;
        for (int y = std::max(0, margin); y < std::min(height, margin + image.height); y++) {
            std::copy_n(&image.pixels[(y - margin) * kThumbnailWidth], kThumbnailWidth,
                        &sheet.at(i % columns * kThumbnailWidth, i / columns * height + y));
        }
    }
    thumbnails.jpeg = encode_jpeg(sheet, Finish::kDraft);
    return thumbnails;
}

}  // namespace sbvs::ingest
