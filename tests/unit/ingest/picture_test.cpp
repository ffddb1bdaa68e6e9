// SPDX-License-Identifier: GPL-2.0
// Posters and thumbnails, as the ffmpeg program decodes them.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "ffmpeg.hpp"
#include "ingest/picture/picture_capture.hpp"
#include "ingest/picture/poster.hpp"
#include "ingest/rendition/verbatim.hpp"
#include "ingest/text/decode.hpp"
#include "loaded.hpp"
#include "util/error.hpp"

namespace sbvs::ingest::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Jpeg {
public:
    explicit Jpeg(ByteView file)
        : ppm_(run_ffmpeg(fmt::format("-f jpeg_pipe -i '{}' -c:v ppm -f rawvideo -",
                                      write_file("picture.jpg", file)))) {
        std::sscanf(ppm_.c_str(), "P6 %d %d", &width_, &height_);
    }

    std::string size() const { return fmt::format("{}x{}", width_, height_); }
    // The greatest difference of a channel from that colour.
    int error_at(int x, int y, int rgb) const {
        const ByteView pixel = ingest::bytes_of(ppm_).last(3 * (width_ * (height_ - y) - x));
        return std::max({std::abs(pixel[0] - (rgb >> 16)), std::abs(pixel[1] - (rgb >> 8 & 0xff)),
                         std::abs(pixel[2] - (rgb & 0xff))});
    }

private:
    std::string ppm_;
    int width_ = 0;
    int height_ = 0;
};

constexpr int kLeafGreen = 0x20c040;
constexpr int kColourTolerance = 6;

// Green, with a white corner at the top left.
Bytes image_file(const std::string& name, const char* size, const char* options = "") {
    run_ffmpeg(
        fmt::format("-f lavfi -i color=0x20c040:s={},format=rgb24,drawbox=0:0:iw/4:ih/4:white:fill "
                    "-frames:v 1 {} '{}'",
                    size, options, scratch_path(name)));
    return read_file(scratch_path(name));
}

CapturedPictures pictures_of(const std::string& stream, int claimed_seconds) {
    Loaded sink;
    Source source(stream, sink);
    PictureCapture capture(claimed_seconds * kSecond);
    store_verbatim(source, {}, {sink, std::chrono::seconds(1), 1, 0}, std::ref(capture));
    return capture.finish();
}

std::string filmed(const std::string& name, const std::string& graph, const std::string& options) {
    run_ffmpeg(fmt::format("-f lavfi -i \"{}\" {} '{}'", graph, options, scratch_path(name)));
    return scratch_path(name);
}

TEST(Poster, EveryFormatBecomesJpeg) {
    for (const char* name : {"a.jpg", "a.png", "a.webp", "a.bmp"}) {
        const Jpeg poster(make_poster(image_file(name, "200x300")));
        EXPECT_EQ(poster.size(), "200x300") << name;
        EXPECT_LE(poster.error_at(100, 200, kLeafGreen), kColourTolerance) << name;
    }
    EXPECT_LE(Jpeg(make_poster(image_file("a.gif", "40x40"))).error_at(2, 2, 0xffffff), 10);
}

TEST(Poster, ALargeOneShrinks) {
    EXPECT_EQ(Jpeg(make_poster(image_file("tall.png", "400x3000"))).size(), "200x1500");
    EXPECT_EQ(Jpeg(make_poster(image_file("wide.png", "2000x202"))).size(), "1000x101");
}

TEST(Poster, APhotographIsTurnedUpright) {
    const Bytes stored = image_file("photo.jpg", "80x40");
    // Where each of EXIF's orientations puts the stored top left corner.
    for (const auto& [code, x, y] : std::initializer_list<std::array<std::uint8_t, 3>>{
             {2, 77, 2}, {3, 77, 37}, {4, 2, 37}, {5, 2, 2}, {6, 37, 2}, {7, 37, 77}, {8, 2, 77}}) {
        const Bytes exif{0xff, 0xd8, 0xff, 0xe1, 0, 34,   'E', 'x', 'i', 'f', 0,    0, 'M',
                         'M',  0,    42,   0,    0, 0,    8,   0,   1,   1,   0x12, 0, 3,
                         0,    0,    0,    1,    0, code, 0,   0,   0,   0,   0,    0};
        const Jpeg poster(make_poster(join({exif, ByteView(stored).subspan(2)})));
        ASSERT_EQ(poster.size(), code < 5 ? "80x40" : "40x80");
        EXPECT_LE(poster.error_at(x, y, 0xffffff), 20) << int{code};
    }
}

TEST(Poster, OtherFilesAreRefused) {
    EXPECT_THAT([] { make_poster(ingest::bytes_of("<svg/>")); },
                testing::ThrowsMessage<BadInput>(HasSubstr("no known format")));
    EXPECT_THAT([] { make_poster(ingest::bytes_of("\x89PNG\r\n")); },
                testing::ThrowsMessage<BadInput>(HasSubstr("looks like PNG, but is damaged")));
}

TEST(Thumbnails, TheyAreSpreadOverTheTitleWhateverItClaims) {
    // Its grey level is the time in seconds.
    const std::string ramp =
        filmed("ramp.ts", "color=s=64x48:r=2:d=225,format=rgb24,geq=r=T:g=T:b=T,setdar=16/9",
               "-pix_fmt yuv420p -c:v libx264 -preset ultrafast -g 2");
    for (const int claimed : {225, 0, 20}) {
        const format::Thumbnails sheet = pictures_of(ramp, claimed).thumbnails;
        EXPECT_THAT((std::array{sheet.width, sheet.height, sheet.columns}),
                    ElementsAre(160, 90, 10));
        ASSERT_NEAR(sheet.positions.size(), 15, 1) << claimed;
        const Jpeg jpeg(sheet.jpeg);
        ASSERT_EQ(jpeg.size(), "1600x180");
        for (int i = 0; i < std::ssize(sheet.positions); i++) {
            const int second = sheet.positions[i].count() / 1'000'000;
            EXPECT_NEAR(second, 15 * i, claimed == 225 ? 0 : 15);
            EXPECT_LE(jpeg.error_at(i % 10 * 160 + 80, i / 10 * 90 + 45, second * 0x010101), 4);
        }
    }
}

TEST(Thumbnails, ColoursAreRightInEveryCodecMatrixAndRange) {
    for (const auto& [conversion, options] : std::initializer_list<std::array<const char*, 2>>{
             {"320:240:out_color_matrix=bt601", "-c:v mpeg2video"},
             {"320:240:out_color_matrix=bt601", "-c:v mpeg4"},
             {"1280:720:out_color_matrix=bt709", "-c:v libx264"},
             {"320:240:out_color_matrix=bt709:out_range=pc",
              "-c:v libx264 -colorspace bt709 -color_range pc"},
             {"320:240:out_color_matrix=bt709",
              "-c:v libx265 -x265-params log-level=none -colorspace bt709 -pix_fmt yuv420p10le"}}) {
        const CapturedPictures pictures = pictures_of(
            filmed("green.ts",
                   fmt::format("color=0x20c040:d=0.3,format=rgb24,scale={},format=yuv420p",
                               conversion),
                   options),
            0);
        EXPECT_LE(Jpeg(pictures.poster).error_at(50, 50, kLeafGreen), kColourTolerance) << options;
        EXPECT_LE(Jpeg(pictures.thumbnails.jpeg).error_at(50, 50, kLeafGreen), kColourTolerance)
            << options;
    }
}

TEST(Thumbnails, ThePosterIsNotBlackNorFlatNorTheCredits) {
    const std::string film = filmed(
        "scenes.ts",
        "color=black:s=160x120:r=5:d=4[a];color=white:s=160x120:r=5:d=4[b];"
        "color=s=160x120:r=5:d=4,geq=lum=50+X:cb=128:cr=128[c];"
        "color=black:s=160x120:r=5:d=8,drawgrid=w=0:h=10:t=2:c=white[d];[a][b][c][d]concat=4",
        "-c:v libx264 -g 5 -x264-params open-gop=1");
    EXPECT_LE(Jpeg(pictures_of(film, 20).poster).error_at(76, 65, 0x808080), kColourTolerance);
}

}  // namespace
}  // namespace sbvs::ingest::test
