// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/presentation.hpp"

extern "C" {
#include <libavutil/display.h>
#include <libavutil/stereo3d.h>
}

#include <fmt/format.h>

#include <cmath>

#include "ingest/ffmpeg/codecs.hpp"
#include "ingest/ffmpeg/compat.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

// Containers round a picture's width to whole pixels.
constexpr double kAspectTolerance = 0.01;
constexpr int kLargestAspectTerm = 65535;

bool is_near(double one, double other) {
    return std::abs(one / other - 1) < kAspectTolerance;
}

// The first picture, as a decoder that knows nothing of the container sees it.
AvFrame bare_picture(const AVStream& video, const AVPacket& key_frame) {
    const AvParameters bare = copy_parameters(*video.codecpar);
    bare->color_primaries = AVCOL_PRI_UNSPECIFIED;
    bare->color_trc = AVCOL_TRC_UNSPECIFIED;
    bare->color_space = AVCOL_SPC_UNSPECIFIED;
    bare->color_range = AVCOL_RANGE_UNSPECIFIED;
    bare->field_order = AV_FIELD_UNKNOWN;
    bare->sample_aspect_ratio = {0, 1};
    forget_side_data(*bare);

    AvFrame first;
    try {
        Decoder decoder(*bare, [&](const AVFrame& picture) {
            first.reset(allocated(av_frame_clone(&picture)));
        });
        const AvPacket packet = make_packet(bytes_of(key_frame));
        packet->flags = AV_PKT_FLAG_KEY;
        decoder.push(*packet);
        decoder.drain();
    } catch (const BadInput&) {
        // The container's headers are damaged, but the frames may bring their own.
    }
    return first;
}

class Examiner {
public:
    explicit Examiner(const AVStream& video) : video_(video), tags_(*video.codecpar) {}

    Presentation run(const AVPacket* key_frame) {
        found_.turning = turning_of(video_);
        if (!found_.turning.empty()) {
            found_.needs_encoding.emplace_back("rotated or mirrored");
        }
        if (key_frame != nullptr && has_tags() && avcodec_find_decoder(tags_.codec_id) != nullptr) {
            if (const AvFrame picture = bare_picture(video_, *key_frame)) {
                compare_aspect(*picture);
                compare_colours(*picture);
                compare_the_rest(*picture);
            }
        }
        name_side_data();
        if (!settings_.empty()) {
            found_.retagging = fmt::format("{}={}", retagger(), fmt::join(settings_, ":"));
        }
        return found_;
    }

private:
    // Decoding a picture is a large part of a short load, so it is done only for a reason.
    bool has_tags() const {
        const AVRational aspect = video_.sample_aspect_ratio;
        return (aspect.num > 0 &&
                (aspect.num != aspect.den || av_cmp_q(aspect, tags_.sample_aspect_ratio) != 0)) ||
               tags_.color_primaries != AVCOL_PRI_UNSPECIFIED ||
               tags_.color_trc != AVCOL_TRC_UNSPECIFIED ||
               tags_.color_space != AVCOL_SPC_UNSPECIFIED ||
               tags_.color_range == AVCOL_RANGE_JPEG || tags_.field_order > AV_FIELD_PROGRESSIVE ||
               has(AV_PKT_DATA_MASTERING_DISPLAY_METADATA);
    }

    bool has(AVPacketSideDataType type) const { return side_data_of(video_, type) != nullptr; }
    bool is_mpeg2() const { return tags_.codec_id == AV_CODEC_ID_MPEG2VIDEO; }

    // Null if the codec has none.
    const char* retagger() const {
        if (tags_.codec_id == AV_CODEC_ID_H264 || tags_.codec_id == AV_CODEC_ID_HEVC) {
            return tags_.codec_id == AV_CODEC_ID_H264 ? "h264_metadata" : "hevc_metadata";
        }
        return is_mpeg2() ? "mpeg2_metadata" : nullptr;
    }

    void compare_aspect(const AVFrame& picture) {
        AVRational wanted = video_.sample_aspect_ratio;
        const AVRational coded = picture.sample_aspect_ratio;
        if (wanted.num <= 0 || wanted.den <= 0 ||
            is_near(av_q2d(wanted), coded.num > 0 ? av_q2d(coded) : 1)) {
            return;
        }
        av_reduce(&wanted.num, &wanted.den, wanted.num, wanted.den, kLargestAspectTerm);
        if (retagger() != nullptr && !is_mpeg2()) {
            settings_.push_back(fmt::format("sample_aspect_ratio={}/{}", wanted.num, wanted.den));
            return;
        }
        const double shape = av_q2d(wanted) * picture.width / picture.height;
        for (const AVRational known : {AVRational{4, 3}, {16, 9}, {221, 100}}) {
            if (is_mpeg2() && is_near(shape, av_q2d(known))) {
                settings_.push_back(
                    fmt::format("display_aspect_ratio={}/{}", known.num, known.den));
                return;
            }
        }
        found_.needs_encoding.push_back(fmt::format("stretched to the shape {:.2f}:1", shape));
    }

    void compare_colours(const AVFrame& picture) {
        std::vector<std::string> settings;
        const auto compare = [&](const char* name, int wanted, int coded, int unspecified) {
            if (wanted > 0 && wanted != unspecified && wanted != coded) {
                settings.push_back(fmt::format("{}={}", name, wanted));
            }
        };
        compare("colour_primaries", tags_.color_primaries, picture.color_primaries,
                AVCOL_PRI_UNSPECIFIED);
        compare("transfer_characteristics", tags_.color_trc, picture.color_trc,
                AVCOL_TRC_UNSPECIFIED);
        compare("matrix_coefficients", tags_.color_space, picture.colorspace,
                AVCOL_SPC_UNSPECIFIED);
        const bool widens =
            tags_.color_range == AVCOL_RANGE_JPEG && picture.color_range != AVCOL_RANGE_JPEG;
        if (widens) {
            settings.emplace_back("video_full_range_flag=1");
        }
        if (retagger() != nullptr && !(widens && is_mpeg2())) {
            settings_.insert(settings_.end(), settings.begin(), settings.end());
        } else if (!settings.empty()) {
            found_.needs_encoding.emplace_back("shown in other colours than it is coded in");
        }
    }

    void compare_the_rest(const AVFrame& picture) {
        // Broadcast codecs say so frame by frame, and a film's first frames may be progressive.
        if (tags_.field_order > AV_FIELD_PROGRESSIVE && !is_interlaced(picture) && !is_mpeg2()) {
            found_.needs_encoding.emplace_back("deinterlaced");
        }
        if (has(AV_PKT_DATA_MASTERING_DISPLAY_METADATA) &&
            av_frame_get_side_data(&picture, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA) == nullptr) {
            found_.lost.emplace_back("HDR mastering levels, so a TV will assume its own");
        }
    }

    void name_side_data() {
        if (has(AV_PKT_DATA_DOVI_CONF)) {
            found_.lost.emplace_back("Dolby Vision record, so only its base layer is shown");
        }
        if (has(AV_PKT_DATA_SPHERICAL)) {
            found_.lost.emplace_back("360-degree projection, so it is shown flat");
        }
        const auto* stereo =
            reinterpret_cast<const AVStereo3D*>(side_data_of(video_, AV_PKT_DATA_STEREO3D));
        if (stereo != nullptr && stereo->type != AV_STEREO3D_2D) {
            found_.lost.emplace_back("3D layout, so the viewer must choose that");
        }
    }

    const AVStream& video_;
    const AVCodecParameters& tags_;
    std::vector<std::string> settings_;
    Presentation found_;
};

}  // namespace

std::string turning_of(const AVStream& video) {
    const auto* matrix =
        reinterpret_cast<const std::int32_t*>(side_data_of(video, AV_PKT_DATA_DISPLAYMATRIX));
    if (matrix == nullptr || std::isnan(av_display_rotation_get(matrix))) {
        return "";
    }
    // The matrix takes a point (x, y) to (ax + cy, bx + dy), with y running down.
    const std::int32_t a = matrix[0], b = matrix[1], c = matrix[3], d = matrix[4];
    const long degrees = std::lround(av_display_rotation_get(matrix));
    if (degrees % 90 != 0) {
        return fmt::format("rotate={}*PI/180", -degrees);
    }
    const bool transposed = degrees % 180 != 0;
    std::vector<const char*> filters;
    for (const auto& [needed, filter] : {std::pair{transposed, "transpose=cclock_flip"},
                                         {(transposed ? c : a) < 0, "hflip"},
                                         {(transposed ? b : d) < 0, "vflip"}}) {
        if (needed) {
            filters.push_back(filter);
        }
    }
    return fmt::to_string(fmt::join(filters, ","));
}

Presentation examine_video(Demuxer& demuxer, AVStream& video) {
    return Examiner(video).run(demuxer.first_key_frame(video));
}

}  // namespace sbvs::ingest
