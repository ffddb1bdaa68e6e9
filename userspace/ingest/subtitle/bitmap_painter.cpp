// SPDX-License-Identifier: GPL-2.0
// Scales the pictures of PGS and VobSub to the canvas.
#include <deque>
#include <utility>

#include "ingest/subtitle/painter.hpp"
#include "ingest/subtitle/subtitle_decoder.hpp"

namespace sbvs::ingest {

namespace {

constexpr int kDvdWidth = 720;
constexpr int kMaxSamples = 4;  // along each side of a pixel

// A film is often cropped, while its subtitles still fill the disc's frame. They keep their shape,
// and their distance from the nearer of the top and the bottom.
Box place_on_canvas(const AVSubtitleRect& rect, const VideoShape& frame, const VideoShape& canvas) {
    const double cropping = canvas.aspect() / frame.aspect();
    const double across = std::max(1.0, 1 / cropping) * canvas.width / frame.width;
    const double down = std::max(1.0, cropping) * canvas.height / frame.height;
    const double shrink =
        std::min({1.0, canvas.width / (rect.w * across), canvas.height / (rect.h * down)});
    const int width = std::clamp<int>(std::lround(rect.w * across * shrink), 1, canvas.width);
    const int height = std::clamp<int>(std::lround(rect.h * down * shrink), 1, canvas.height);

    const double x = (canvas.width - width + (2.0 * rect.x + rect.w - frame.width) * across) / 2;
    const double y = 2 * rect.y + rect.h < frame.height
                         ? rect.y * down
                         : canvas.height - height - (frame.height - rect.y - rect.h) * down;
    return {std::clamp<int>(std::lround(x), 0, canvas.width - width),
            std::clamp<int>(std::lround(y), 0, canvas.height - height), width, height};
}

// For each of `size` pixels, `samples` evenly spread places among the `source` pixels.
std::vector<int> sample_places(int source, int size, int samples) {
    std::vector<int> places(size * samples);
    for (std::size_t i = 0; i < places.size(); i++) {
        places[i] = (2 * i + 1) * source / (2 * places.size());
    }
    return places;
}

void draw_scaled(const AVSubtitleRect& rect, const Box& box, Overlay& overlay) {
    const bool is_same_size = box.width == rect.w && box.height == rect.h;
    const int samples = is_same_size ? 1 : std::clamp(rect.w / box.width + 1, 2, kMaxSamples);
    // Each is the share of one sample, so that their sum is the mean.
    std::array<Pixel, 256> whole{};
    std::array<Pixel, 256> shares{};
    for (int i = 0; i < std::min<int>(rect.nb_colors, whole.size()); i++) {
        const std::uint32_t argb = reinterpret_cast<const std::uint32_t*>(rect.data[1])[i];
        whole[i] = make_pixel(argb, argb >> 24);
        for (int shift = 0; shift < 32; shift += 8) {
            shares[i] |= (whole[i] >> shift & 0xff) / (samples * samples) << shift;
        }
    }
    const std::vector<int> columns = sample_places(rect.w, box.width, samples);
    const std::vector<int> lines = sample_places(rect.h, box.height, samples);
    for (int y = 0; y < box.height; y++) {
        Pixel* row = overlay.row(box, y);
        const std::span<const int> near_lines(&lines[y * samples], samples);
        for (int x = 0; x < box.width; x++) {
            const std::span<const int> near_columns(&columns[x * samples], samples);
            const int first = rect.data[0][near_lines[0] * rect.linesize[0] + near_columns[0]];
            Pixel mean = 0;
            for (const int line : near_lines) {
                for (const int column : near_columns) {
                    mean += shares[rect.data[0][line * rect.linesize[0] + column]];
                }
            }
            // The shares are rounded down, which must not thin a solid colour.
            paint_over(row[x], mean == shares[first] * samples * samples ? whole[first] : mean);
        }
    }
}

class BitmapPainter : public Painter {
public:
    BitmapPainter(const AVCodecParameters& input, const VideoShape& video)
        : decoder_(input), video_(video), canvas_(canvas_for(video)) {}

    void push(AvPacket packet) override { packets_.push_back(std::move(packet)); }

    std::int64_t next_change() override {
        decode_next();
        return std::min(shown_until_, next_ ? next_->start : kEndOfTime);
    }

    Scene paint(std::int64_t time) override {
        std::optional<Picture> latest;
        for (decode_next(); next_ && next_->start <= time; decode_next()) {
            latest = std::exchange(next_, std::nullopt);
        }
        Scene scene;
        if (latest && latest->end > time) {
            scene.overlay = draw(*latest->subtitle);
            shown_until_ = latest->end;
        } else if (latest || shown_until_ <= time) {
            scene.overlay.emplace();
            shown_until_ = kEndOfTime;
        }
        scene.until = next_change();
        return scene;
    }

    std::vector<std::string> notes() const override { return decoder_.notes(); }

private:
    struct Picture {
        std::int64_t start;
        std::int64_t end;
        AvSubtitle subtitle;
    };

    // Only one ahead, as a film's pictures would fill the memory.
    void decode_next() {
        constexpr std::int64_t kPerMillisecond = kStampsPerSecond / 1000;
        for (; !next_ && !packets_.empty(); packets_.pop_front()) {
            AvSubtitle subtitle = decoder_.decode(*packets_.front());
            if (!subtitle || subtitle->pts == AV_NOPTS_VALUE) {
                continue;
            }
            const std::int64_t pts = av_rescale(subtitle->pts, kStampsPerSecond, AV_TIME_BASE);
            const std::uint32_t end = subtitle->end_display_time;
            // PGS has no durations: the next picture, which may be empty, replaces the last.
            const bool is_open = end <= subtitle->start_display_time || end == UINT32_MAX ||
                                 decoder_.codec().codec_id == AV_CODEC_ID_HDMV_PGS_SUBTITLE;
            next_ = {pts + subtitle->start_display_time * kPerMillisecond,
                     is_open ? kEndOfTime : pts + end * kPerMillisecond, std::move(subtitle)};
        }
    }

    // The frame that the pictures were made for. That of a DVD does not say what shape it is.
    VideoShape source_frame() const {
        VideoShape frame{decoder_.codec().width, decoder_.codec().height, 1};
        if (frame.width <= 0 || frame.height <= 0 || frame.has_size_of(video_)) {
            return video_;
        }
        if (frame.width <= kDvdWidth) {
            frame.pixel_aspect = std::clamp(video_.aspect(), 4.0 / 3, 16.0 / 9) / frame.aspect();
        }
        return frame;
    }

    Overlay draw(const AVSubtitle& subtitle) const {
        std::vector<const AVSubtitleRect*> rects;
        std::vector<Box> boxes;
        for (const AVSubtitleRect* rect : std::span(subtitle.rects, subtitle.num_rects)) {
            if (rect->w > 0 && rect->h > 0 && rect->data[0] != nullptr &&
                rect->data[1] != nullptr) {
                rects.push_back(rect);
                boxes.push_back(place_on_canvas(*rect, source_frame(), canvas_));
            }
        }
        Overlay overlay(boxes);
        for (std::size_t i = 0; i < rects.size(); i++) {
            draw_scaled(*rects[i], boxes[i], overlay);
        }
        return overlay;
    }

    SubtitleDecoder decoder_;
    VideoShape video_;
    VideoShape canvas_;
    std::deque<AvPacket> packets_;
    std::optional<Picture> next_;
    std::int64_t shown_until_ = kEndOfTime;
};

}  // namespace

std::unique_ptr<Painter> make_bitmap_painter(const AVCodecParameters& input,
                                             const VideoShape& video) {
    return std::make_unique<BitmapPainter>(input, video);
}

}  // namespace sbvs::ingest
