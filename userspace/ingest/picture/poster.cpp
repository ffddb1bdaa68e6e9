// SPDX-License-Identifier: GPL-2.0
#include "ingest/picture/poster.hpp"

#include <cstdlib>

#include "ingest/picture/image.hpp"
#include "ingest/text/decode.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

struct ImageFormat {
    const char* name;
    AVCodecID codec;
    std::size_t offset;
    std::string_view mark;
};

constexpr std::array<ImageFormat, 5> kImageFormats{{{"JPEG", AV_CODEC_ID_MJPEG, 0, "\xff\xd8\xff"},
                                                    {"PNG", AV_CODEC_ID_PNG, 0, "\x89PNG"},
                                                    {"WebP", AV_CODEC_ID_WEBP, 8, "WEBP"},
                                                    {"GIF", AV_CODEC_ID_GIF, 0, "GIF8"},
                                                    {"BMP", AV_CODEC_ID_BMP, 0, "BM"}}};

const ImageFormat& recognize_image(std::string_view file) {
    for (const ImageFormat& format : kImageFormats) {
        if (file.size() > format.offset && file.substr(format.offset).starts_with(format.mark)) {
            return format;
        }
    }
    throw BadInput("the picture is in no known format; give a JPEG, PNG, WebP, GIF or BMP file");
}

// How the stored picture is turned, from EXIF's orientation.
struct Turn {
    bool transposed = false;
    bool mirrored = false;
    bool flipped = false;
};

Turn turn_of(const AVFrame& picture) {
    const AVDictionaryEntry* tag = av_dict_get(picture.metadata, "Orientation", nullptr, 0);
    const int code = tag != nullptr ? std::atoi(tag->value) : 1;
    return {.transposed = code >= 5 && code <= 8,
            .mirrored = code == 2 || code == 3 || code == 7 || code == 8,
            .flipped = code == 3 || code == 4 || code == 6 || code == 7};
}

// JPEG has no transparency, and whatever lies under it in the file was not meant to be seen.
std::uint32_t over_black(std::uint32_t pixel) {
    std::uint32_t opaque = 0xff000000;
    for (int shift = 0; shift < 24; shift += 8) {
        opaque |= (pixel >> shift & 0xff) * (pixel >> 24) / 0xff << shift;
    }
    return opaque;
}

Image upright(const Image& stored, Turn turn) {
    Image image =
        turn.transposed ? Image(stored.height, stored.width) : Image(stored.width, stored.height);
    for (int y = 0; y < stored.height; y++) {
        for (int x = 0; x < stored.width; x++) {
            (turn.transposed ? image.at(y, x) : image.at(x, y)) =
                over_black(stored.at(turn.mirrored ? stored.width - 1 - x : x,
                                     turn.flipped ? stored.height - 1 - y : y));
        }
    }
    return image;
}

}  // namespace

Bytes make_poster(ByteView image_file) {
    const ImageFormat& format = recognize_image(text_of(image_file));
    const AvFrame picture = decode_picture(format.codec, image_file, Finish::kFine);
    if (!picture) {
        throw BadInput(
            "the picture looks like {}, but is damaged, animated or over 100 megapixels; save it "
            "again as JPEG",
            format.name);
    }
    // Viewers ignore the dots an inch that such files state.
    picture->sample_aspect_ratio = {1, 1};
    const Turn turn = turn_of(*picture);
    const Image stored =
        fit_picture(*picture, turn.transposed ? kMaxPosterHeight : kMaxPosterWidth,
                    turn.transposed ? kMaxPosterWidth : kMaxPosterHeight, Finish::kFine);
    return encode_jpeg(upright(stored, turn), Finish::kFine);
}

}  // namespace sbvs::ingest
