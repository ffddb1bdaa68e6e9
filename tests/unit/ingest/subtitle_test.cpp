// SPDX-License-Identifier: GPL-2.0
// From a file of subtitles to WebVTT, and to what FFmpeg's DVB decoder shows.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <random>

#include "ffmpeg.hpp"
#include "ingest/subtitle/converter.hpp"
#include "ingest/subtitle/file.hpp"
#include "ingest/text/decode.hpp"
#include "loaded.hpp"
#include "subtitle_files.hpp"
#include "util/error.hpp"

namespace sbvs::ingest::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr VideoShape kSmallVideo{640, 360, 1};

// One display set, decoded.
struct Screen {
    int milliseconds = 0;
    int time_out = 0;  // in seconds
    std::size_t size = 0;
    std::vector<Band> bands;  // with colours that are not multiplied by their alpha

    // Of what is opaque and near that colour.
    Box extent_of(std::uint32_t rgb) const {
        int left = INT_MAX, top = INT_MAX, right = 0, bottom = 0;
        for (const auto& [box, pixels] : bands) {
            for (int i = 0; i < box.area(); i++) {
                if (((pixels[i] ^ (rgb | 0xff000000)) & 0xf0e0e0e0) == 0) {
                    left = std::min(left, box.x + i % box.width);
                    right = std::max(right, box.x + i % box.width + 1);
                    top = std::min(top, box.y + i / box.width);
                    bottom = std::max(bottom, box.y + i / box.width + 1);
                }
            }
        }
        return right > 0 ? Box{left, top, right - left, bottom - top} : Box{};
    }
};

// With a decoder of its own, as a viewer has after a jump.
Screen decode_set(AVPacket& packet) {
    SubtitleDecoder decoder(
        {.codec_type = AVMEDIA_TYPE_SUBTITLE, .codec_id = AV_CODEC_ID_DVB_SUBTITLE});
    const AvSubtitle subtitle = decoder.decode(packet);
    if (!subtitle) {
        throw std::logic_error("FFmpeg refuses a display set");
    }
    Screen screen{static_cast<int>(packet.pts / 90),
                  static_cast<int>(subtitle->end_display_time / 1000),
                  static_cast<std::size_t>(packet.size)};
    for (const AVSubtitleRect* rect : std::span(subtitle->rects, subtitle->num_rects)) {
        Band& band = screen.bands.emplace_back(Band{{rect->x, rect->y, rect->w, rect->h}});
        for (const std::uint8_t index : std::span(rect->data[0], band.box.area())) {
            band.pixels.push_back(reinterpret_cast<const std::uint32_t*>(rect->data[1])[index]);
        }
    }
    return screen;
}

Screen decode_overlay(const Overlay& overlay) {
    return decode_set(
        *make_packet(write_display_set({encode_page(overlay), {1920, 1080, 1}, 0, 1})));
}

struct Converted {
    std::vector<Screen> screens;
    std::string webvtt;
    std::string notes;
    format::Language language;

    // Such as "+1000 -2000": when something is shown, and when the screen is cleared.
    std::string timeline() const {
        std::string line;
        for (const Screen& screen : screens) {
            line += fmt::format(" {}{}", screen.bands.empty() ? '-' : '+', screen.milliseconds);
        }
        return line.erase(0, 1);
    }
};

Converted convert_track(SubtitleSource track, const SubtitlePlan& plan, int seconds = 100) {
    Converted converted{.language = track.language};
    SubtitleConverter converter(*track.parameters, plan, [&](AvPacket packet) {
        converted.screens.push_back(decode_set(*packet));
    });
    // As from a film, in which a cue comes only shortly before it is due.
    for (AvPacket& packet : track.packets) {
        converter.advance(std::min<std::int64_t>(packet->pts, seconds * 90000) - 45000);
        converter.push(std::move(packet));
    }
    converter.finish(seconds * 90000);
    converted.webvtt = converter.webvtt(0);
    for (const std::string& note : converter.notes()) {
        converted.notes += note + "\n";
    }
    return converted;
}

Converted convert_file(const SubtitleFile& file, const SubtitlePlan& plan, int seconds = 100) {
    Loaded sink;
    Converted converted =
        convert_track(std::move(read_subtitle_file(file, sink, {25, 1}).at(0)), plan, seconds);
    converted.notes += sink.notes;
    return converted;
}

Converted drawn(const std::string& text, VideoShape video = kSmallVideo, int seconds = 100) {
    return convert_file({write_text("cues", text)}, {.video = video}, seconds);
}

Converted as_webvtt(const std::string& text, const char* tags = "") {
    return convert_file({write_text("cues", text), tags}, {.make_dvb = false});
}

std::string subtitle_refusal(const std::string& text) {
    try {
        return as_webvtt(text).webvtt;
    } catch (const BadInput& error) {
        return error.what();
    }
}

TEST(SubtitleFiles, EveryWayOfWritingTheCuesGivesTheSameText) {
    const std::string expected =
        "WEBVTT\n\n00:00:01.000 --> 00:00:02.520\nDéjà <i>vu</i>\nagain\n"
        "\n00:01:03.000 --> 00:01:04.000\n1984\n";
    for (const std::string& file : std::initializer_list<std::string>{
             ("1\n00:00:01,000 --> 00:00:02,520\nDéjà <i>vu</i>\nagain\n\n"
              "2\n00:01:03,000 --> 00:01:04,000\n1984\n"),
             ("By someone\r\n\r\n7\r\n0:1:3.0-->0:1:4\r\n1984\r\n"
              "3\r\n 00:00:01:000 -> 00:00:02,52 X1:1 \r\n\r\nD\xe9j\xe0 <I>vu</I>\r\n\r\nagain"),
             "01:03,000 —> 01:04,000\n1984\n\n00:01,000 → 00:02,520\nDéjà <i>vu</i>\nagain\n",
             ("\xef\xbb\xbfWEBVTT\n\nSTYLE\n::cue { color: red }\n\none\n00:01.000 --> 00:02.520 "
              "align:left\n"
              "<v Al>Déjà <i>vu</i>\nagain\n\nNOTE no\n\n01:03.000 --> 01:04.000\n1984\n"),
             ass_script(
                 "Dialogue: 0,0:00:01.00,0:00:02.52,Default,,0,0,0,,Déjà {\\i1}vu{\\i0}\\Nagain\n"
                 "Comment: 0,0:00:05.00,0:00:06.00,Default,,0,0,0,,no\n"
                 "Dialogue: 0,0:00:05.00,0:00:06.00,Default,,0,0,0,,{\\p1}m 0 0 l 9 9 0 9\n"
                 " Dialogue: 0,0:01:03.00,0:01:04.00,Default,,0,0,0,,{note}1984\n")}) {
        EXPECT_EQ(as_webvtt(file, "fr").webvtt, expected) << file;
    }
}

TEST(SubtitleFiles, MicroDvdCountsTheFilmsFrames) {
    const Converted converted = as_webvtt("{25}{50}One|two\n{75}{100}Three\n{125}{150}Four\n");
    EXPECT_THAT(converted.webvtt, HasSubstr("00:00:01.000 --> 00:00:02.000\nOne\ntwo\n"));
    EXPECT_THAT(converted.notes, HasSubstr("was read at 25 a second"));
}

TEST(SubtitleFiles, AnEmptyCueEndsOneOfSami) {
    const Converted converted =
        as_webvtt("<SAMI><BODY>\n<SYNC Start=1000><P>Hi\n<SYNC Start=2000><P>&nbsp;\n</BODY>");
    EXPECT_EQ(converted.webvtt, "WEBVTT\n\n00:00:01.000 --> 00:00:02.000\nHi\n");
    EXPECT_EQ(converted.notes, "");
}

TEST(SubtitleFiles, WhatIsLeftOutOrGuessedIsNoted) {
    const Converted converted = as_webvtt(
        "1\n00:00:01,000 --> 00:00:00,000\nCaf\xe9\n\n2\n00:00:02,000 --> 00:00:0x,000\nLost\n\n"
        "3\n00:00:03,000 --> 00:00:04,000\nKept\n\n4\n01:00:00,000 --> 01:00:01,000\nLate\n");
    EXPECT_EQ(
        converted.webvtt,
        "WEBVTT\n\n00:00:01.000 --> 00:00:03.000\nCafé\n\n00:00:03.000 --> 00:00:04.000\nKept\n");
    for (const char* note : {"cannot be read, first at line 6", "guessed the end of 1 cue",
                             "as windows-1252", "1 cue after the title's end"}) {
        EXPECT_THAT(converted.notes, HasSubstr(note));
    }
}

TEST(SubtitleFiles, OtherFilesAreRefused) {
    EXPECT_THAT(subtitle_refusal("Dear all,\nhello.\n"), HasSubstr("no known subtitle format"));
    EXPECT_THAT(subtitle_refusal("WEBVTT\n"), HasSubstr("has no cue"));
    EXPECT_THAT(subtitle_refusal("1\n0:0:x --> 0:0:y\nHi\n"), HasSubstr("has no cue"));
    EXPECT_THAT(subtitle_refusal({"\0\0\1\xba...", 7}), HasSubstr("give the .idx file"));
    EXPECT_THAT(subtitle_refusal(std::string(33 << 20, 'a')), HasSubstr("larger than the 32 MiB"));
}

TEST(SubtitleText, NothingInACueBecomesMarkup) {
    EXPECT_EQ(as_webvtt(ass_script("Dialogue: 0,0:00:01.00,0:00:02.00,Sign,,0,0,0,,"
                                   "<script>{\\b1}a&b{\\i0}\\N\\N0:1 --> 0:2\n"))
                  .webvtt,
              "WEBVTT\n\n00:00:01.000 --> 00:00:02.000 line:0\n"
              "<i>&lt;script&gt;<b>a&amp;b</b></i>\n<b>0:1 --&gt; 0:2</b>\n");
    EXPECT_THAT(as_webvtt("0:1 --> 0:2\n{\\an8}{sighs} &quot;1 < 2&quot;").webvtt,
                HasSubstr(" line:0\n{sighs} \"1 &lt; 2\"\n"));
    EXPECT_THAT(as_webvtt("WEBVTT\n\n0:1 --> 0:2 line:10%\nHigh").webvtt, HasSubstr(" line:0\n"));
}

TEST(SubtitleText, EmbeddedTextNeedNotBeUtf8) {
    using namespace std::string_view_literals;
    for (const auto& [codec, bytes] :
         {std::pair{AV_CODEC_ID_SUBRIP, "\xcc\xe8\xf0"sv},
          {AV_CODEC_ID_MOV_TEXT, "\0\3\xcc\xe8\xf0"sv},
          {AV_CODEC_ID_MOV_TEXT, "\0\x08\xfe\xff\x04\x1c\x04\x38\x04\x40"sv}}) {
        SubtitleSource track{
            copy_parameters({.codec_type = AVMEDIA_TYPE_SUBTITLE, .codec_id = codec})};
        AVPacket& packet = *track.packets.emplace_back(make_packet(ingest::bytes_of(bytes)));
        packet.pts = packet.duration = 90000;
        EXPECT_THAT(
            convert_track(std::move(track), {.language = {"rus"}, .make_dvb = false}).webvtt,
            HasSubstr("\nМир\n"));
    }
}

TEST(DvbSubtitles, CuesComeAndGoOnTimeAndTimeOutSoonAfter) {
    const Converted converted = drawn(
        "0:1 --> 0:2\nOne\n\n0:2,001 --> 0:4,5\nTwo\n\n0:3 --> 0:4\nBoth\n\n0:10 --> 0:22\nLong\n\n"
        "0:29 --> 0:40\nCut off\n",
        kSmallVideo, 30);
    EXPECT_EQ(converted.timeline(),
              "+1000 +2000 +3000 +4000 -4500 +10000 +15000 +20000 -22000 +29000 -30000");
    EXPECT_EQ(converted.notes, "");
    const auto& screens = converted.screens;
    EXPECT_THAT((std::array{screens[0].time_out, screens[5].time_out, screens[7].time_out}),
                ElementsAre(2, 6, 3));
    EXPECT_GT(screens[2].extent_of(0xffffff).height, 2 * screens[1].extent_of(0xffffff).height);
    EXPECT_EQ(screens[6].bands.at(0).pixels, screens[5].bands.at(0).pixels);
}

TEST(DvbSubtitles, TextKeepsItsShapeOnAnyScreen) {
    const auto extent = [](VideoShape video) {
        return drawn("0:1 --> 0:2\nHHHHHHHHHH", video).screens.at(0).extent_of(0xffffff);
    };
    const Box square = extent({1920, 1080, 1});
    EXPECT_NEAR(square.x + square.right(), 1920, 4);
    EXPECT_NEAR(square.bottom(), 1000, 20);
    EXPECT_NEAR(extent({1440, 1080, 4.0 / 3}).width, square.width * 0.75, 4);
    EXPECT_EQ(extent({3840, 2160, 1}).x, square.x);
}

TEST(DvbSubtitles, AssKeepsItsStyles) {
    const Converted converted =
        drawn(ass_script("Dialogue: 0,0:00:01.00,0:00:02.00,Sign,,0,0,0,,{\\fad(500,500)}EXIT\n"
                         "Dialogue: 0,0:00:01.00,0:00:02.00,Default,,0,0,0,,Hello\n"));
    ASSERT_EQ(converted.timeline(), "+1000 -2000");
    EXPECT_THAT(converted.screens[0].extent_of(0xff0000).bottom(),
                testing::AllOf(testing::Gt(20), testing::Lt(60)));
    EXPECT_GT(converted.screens[0].extent_of(0xffffff).y, 300);
}

TEST(DvbSubtitles, AnAnimationChangesAFewTimesASecond) {
    std::string events =
        "Dialogue: 0,0:00:01.00,0:00:03.00,Default,,0,0,0,,{\\move(99,99,500,99)}A\n";
    for (int i = 0; i < 96; i += 4) {
        events +=
            fmt::format("Dialogue: 0,0:00:05.{:02},0:00:05.{:02},Sign,,0,0,0,,{}\n", i, i + 4, i);
    }
    const auto screens = drawn(ass_script(events)).screens;
    ASSERT_THAT(screens.size(), testing::AllOf(testing::Gt(10), testing::Lt(18)));
    EXPECT_GT(screens[5].extent_of(0xffffff).x, screens[0].extent_of(0xffffff).x + 200);
    EXPECT_TRUE(screens.back().bands.empty());
}

TEST(DvbSubtitles, AMissingFontIsNamed) {
    // No font has this, as Unicode has not assigned it.
    EXPECT_THAT(drawn("0:1 --> 0:2\nA\U0003fff0").notes,
                HasSubstr("U+3FFF0; install fonts-noto-cjk"));
}

TEST(DvbSubtitles, BitmapsAreScaledAndKeepTheirShapeOnACroppedFilm) {
    const std::string pgs = write_pgs("box.sup", {600, 900, 720, 90});
    const auto place = [&](VideoShape video) {
        const Converted converted = convert_file({pgs}, {.video = video});
        EXPECT_EQ(converted.timeline(), "+1000 -2000 +3000 -4000");
        const Box box = converted.screens.at(2).extent_of(0xffff00);
        return std::array{box.x, box.y, box.width, box.height};
    };
    EXPECT_THAT(place({1920, 1080, 1}), ElementsAre(600, 900, 720, 90));
    EXPECT_THAT(place(kSmallVideo), ElementsAre(200, 300, 240, 30));
    EXPECT_THAT(place({1920, 800, 1}), ElementsAre(600, 620, 720, 90));
    EXPECT_THAT(place({1440, 1080, 1}), ElementsAre(360, 900, 720, 90));
}

TEST(DvbSubtitles, VobSubHasItsOwnLanguageAndColours) {
    const Converted converted =
        convert_file({write_vobsub("disc", {600, 900, 720, 90})}, {.video = kSmallVideo});
    EXPECT_EQ(converted.language.name, "German");
    ASSERT_EQ(converted.screens.size(), 2U);
    EXPECT_EQ(converted.screens[0].milliseconds, 1000);
    EXPECT_NEAR(converted.screens[1].milliseconds, 2000, 15);
    EXPECT_EQ(converted.screens[0].extent_of(0xffff00).width, 240);
}

TEST(DvbSubtitles, RunsOfEveryLengthSurvive) {
    const Box box{3, 10, 700, 600};
    Overlay overlay({box});
    for (int line = 0; line < box.height; line++) {
        std::fill_n(overlay.row(box, line) + line % 13, line + 1, 0xff000000);
    }
    EXPECT_TRUE(decode_overlay(overlay).bands.at(0).pixels == overlay.bands()[0].pixels);
}

TEST(DvbSubtitles, APictureTooLargeLosesOnlyItsLargestPart) {
    const Box noise{0, 0, 1920, 200};
    const Box words{100, 1000, 300, 20};
    Overlay overlay({noise, words});
    std::minstd_rand random;
    std::generate_n(overlay.row(noise, 0), noise.area(), [&] { return random() % 2 * 0xffff0000; });
    std::fill_n(overlay.row(words, 0), words.area(), 0xffffffff);
    EXPECT_FALSE(encode_page(overlay).is_whole);
    const Screen screen = decode_overlay(overlay);
    EXPECT_LT(screen.size, 65000U);
    EXPECT_EQ(screen.extent_of(0xffffff).area(), words.area());
}

TEST(DvbSubtitles, TheTypeTellsOfHighDefinitionAndOfTheHardOfHearing) {
    const auto type = [](const SubtitlePlan& plan) -> int {
        const AVCodecParameters input{.codec_type = AVMEDIA_TYPE_SUBTITLE,
                                      .codec_id = AV_CODEC_ID_SUBRIP};
        return SubtitleConverter(input, plan, {}).output().extradata[4];
    };
    EXPECT_EQ(type({.video = VideoShape{720, 576, 1}}), 0x10);
    EXPECT_EQ(type({.video = VideoShape{1920, 1080, 1}}), 0x14);
    EXPECT_EQ(type({.language = {.accessible = true}}), 0x20);
}

}  // namespace
}  // namespace sbvs::ingest::test
