// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/text_painter.hpp"

#include <fmt/format.h>

#include <queue>

#include "ingest/subtitle/ass_script.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

constexpr const char* kHouseFont = "DejaVu Sans";
constexpr std::int64_t kAnimationStep = kStampsPerSecond / 4;
constexpr int kGlyphCacheSize = 2000;
constexpr int kBitmapCacheMegabytes = 16;

// White with a black edge, inside the area that every TV shows. A line of 42 letters fits.
std::string house_style(const VideoShape& canvas) {
    constexpr double kSmallestLegible = 11;
    const double width = canvas.aspect() * canvas.height;
    const double size =
        std::max(kSmallestLegible, std::clamp(0.056 * canvas.height, 0.028 * width, 0.06 * width));
    // An encoding of -1 lets each line find its own direction.
    return fmt::format(
        "[Script Info]\nScriptType: v4.00+\nPlayResX: {0:.0f}\nPlayResY: {1}\n"
        "ScaledBorderAndShadow: yes\nKerning: yes\n[V4+ Styles]\n"
        "Format: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, ScaleX, ScaleY, "
        "BorderStyle, Outline, Alignment, MarginL, MarginR, MarginV, Encoding\n"
        "Style: Default,{2},{3:.1f},&H00FFFFFF,&H00000000,100,100,1,{4:.1f},2,{5:.0f},{5:.0f},"
        "{6:.0f},-1\n",
        width, canvas.height, kHouseFont, size, std::max(1.0, size / 18), 0.05 * width,
        0.06 * canvas.height);
}

const char* font_package_for(unsigned character) {
    const auto is_in = [character](unsigned first, unsigned last) {
        return character >= first && character <= last;
    };
    if (is_in(0x1100, 0x11ff) || is_in(0x2e80, 0xd7ff) || is_in(0xf900, 0xfaff) ||
        is_in(0xff00, 0xffef) || is_in(0x20000, 0x3ffff)) {
        return "fonts-noto-cjk";
    }
    if (is_in(0x1f000, 0x1faff)) {
        return "fonts-symbola";
    }
    return is_in(0, 0x6ff) ? "fonts-dejavu-core" : "fonts-noto-core";
}

// Each image is one colour, with a mask.
Overlay flatten(const ASS_Image* images) {
    const auto box_of = [](const ASS_Image& image) {
        return Box{image.dst_x, image.dst_y, image.w, image.h};
    };
    std::vector<const ASS_Image*> visible;
    std::vector<Box> boxes;
    for (const ASS_Image* image = images; image != nullptr; image = image->next) {
        if (image->w > 0 && image->h > 0 && (image->color & 0xff) != 0xff) {
            visible.push_back(image);
            boxes.push_back(box_of(*image));
        }
    }
    Overlay overlay(boxes);
    for (const ASS_Image* image : visible) {
        const Pixel colour = make_pixel(image->color >> 8, 0xff - (image->color & 0xff));
        const int width = image->w;
        for (int y = 0; y < image->h; y++) {
            const std::uint8_t* mask = image->bitmap + y * image->stride;
            Pixel* row = overlay.row(box_of(*image), y);
            for (int x = 0; x < width; x++) {
                if (mask[x] != 0) {
                    paint_over(row[x], mask[x] == 0xff ? colour : faded(colour, mask[x]));
                }
            }
        }
    }
    return overlay;
}

std::int64_t in_milliseconds(std::int64_t time) {
    return time / (kStampsPerSecond / 1000);
}

class TextPainter : public Painter {
public:
    TextPainter(CueDecoder& decoder, const VideoShape& video, const std::vector<ByteView>& fonts)
        : decoder_(decoder),
          video_(video),
          canvas_(canvas_for(video)),
          script_(has_styles() ? decoder.header() : house_style(canvas_)) {
        if (!has_styles()) {
            ass_track_set_feature(script_.track(), ASS_FEATURE_WRAP_UNICODE, 1);
            return;
        }
        for (const ByteView font : fonts) {
            ass_add_font(script_.library(), "attachment",
                         reinterpret_cast<const char*>(font.data()), font.size());
        }
    }

    void push(AvPacket packet) override {
        const std::deque<Cue>& cues = decoder_.cues();
        std::size_t next = cues.size();
        for (decoder_.push(*packet); next < cues.size(); next++) {
            waiting_.emplace(cues[next].start, next);
        }
    }

    std::int64_t next_change() override {
        std::int64_t next = waiting_.empty() ? kEndOfTime : waiting_.top().first;
        for (const Cue* cue : showing_) {
            next = std::min({next, cue->end, cue->is_animated ? painted_ + kAnimationStep : next});
        }
        return next;
    }

    Scene paint(std::int64_t time) override {
        painted_ = time;
        const bool some_ended = std::erase_if(showing_, [&](auto cue) { return cue->end <= time; });
        if (showing_.empty()) {
            ass_flush_events(script_.track());
        }
        for (; !waiting_.empty() && waiting_.top().first <= time; waiting_.pop()) {
            show(decoder_.cues()[waiting_.top().second]);
        }
        Scene scene;
        for (const Cue* cue : showing_) {
            scene.until = std::max(scene.until, cue->end);
        }
        int change = 0;
        const ASS_Image* images =
            ass_render_frame(renderer(), script_.track(), in_milliseconds(time), &change);
        if (change != 0 || some_ended) {
            scene.overlay = flatten(images);
        }
        return scene;
    }

    std::vector<std::string> notes() const override {
        std::vector<std::string> notes = decoder_.notes();
        // In ASS these are the frames of an animation.
        if (too_brief_ > 0 && !has_styles()) {
            notes.push_back(fmt::format("did not draw {} that came too late or too briefly",
                                        count_of(too_brief_, "cue")));
        }
        const std::set<unsigned>& missing = script_.missing_glyphs();
        std::set<std::string_view> packages;
        for (const unsigned character : missing) {
            packages.insert(font_package_for(character));
        }
        if (!missing.empty()) {
            notes.push_back(fmt::format(
                "no font here can draw {}, such as U+{:04X}; install {}, and load the title again",
                count_of(missing.size(), "character"), *missing.rbegin(),
                fmt::join(packages, " and ")));
        }
        return notes;
    }

private:
    using Waiting = std::pair<std::int64_t, std::size_t>;  // a cue's start and its index

    bool has_styles() const { return !decoder_.header().empty(); }

    void show(const Cue& cue) {
        if (in_milliseconds(cue.end) <= in_milliseconds(painted_)) {
            too_brief_++;
            return;
        }
        std::string event = cue.fields + cue.text;
        const std::int64_t start = in_milliseconds(cue.start);
        ass_process_chunk(script_.track(), event.data(), event.size(), start,
                          in_milliseconds(cue.end) - start);
        showing_.push_back(&cue);
    }

    // Made late, as it reads the list of fonts.
    ASS_Renderer* renderer() {
        if (!renderer_) {
            renderer_.reset(allocated(ass_renderer_init(script_.library())));
            ass_set_frame_size(renderer_.get(), canvas_.width, canvas_.height);
            // Authors of ASS expect their text to be stretched with the video.
            const int square_width = std::lround(video_.width * video_.pixel_aspect);
            ass_set_storage_size(renderer_.get(), has_styles() ? video_.width : square_width,
                                 video_.height);
            ass_set_cache_limits(renderer_.get(), kGlyphCacheSize, kBitmapCacheMegabytes);
            ass_set_fonts(renderer_.get(), nullptr, kHouseFont, ASS_FONTPROVIDER_AUTODETECT,
                          nullptr, 1);
        }
        return renderer_.get();
    }

    CueDecoder& decoder_;
    VideoShape video_;
    VideoShape canvas_;
    AssScript script_;
    std::unique_ptr<ASS_Renderer, void (*)(ASS_Renderer*)> renderer_{nullptr, ass_renderer_done};
    std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> waiting_;
    std::vector<const Cue*> showing_;
    std::int64_t painted_ = 0;
    std::size_t too_brief_ = 0;
};

}  // namespace

std::unique_ptr<Painter> make_text_painter(CueDecoder& decoder, const VideoShape& video,
                                           const std::vector<ByteView>& fonts) {
    return std::make_unique<TextPainter>(decoder, video, fonts);
}

}  // namespace sbvs::ingest
