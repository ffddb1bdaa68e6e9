// SPDX-License-Identifier: GPL-2.0
// Loads films with subtitles, and has the ffmpeg program lay those of the stream over its video.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "ffmpeg.hpp"
#include "loaded.hpp"
#include "subtitle_files.hpp"

namespace sbvs::ingest::test {
namespace {

using testing::ElementsAre;

// From 1 to 2 s and from 3 to 4 s.
constexpr const char* kBothCues = "25-50 75-100";
constexpr Box kDiscCue{600, 900, 720, 90};

std::string dark_film(const std::string& extension) {
    const std::string film =
        make_clip("dark.mp4", 5,
                  "-vf scale=320:180,setsar=1,drawbox=c=black:t=fill -c:v libx264 -g 25 -c:a aac");
    return remuxed(film, "dark." + extension, extension == "ts" ? "-output_ts_offset 600" : "");
}

std::string two_cues_srt() {
    return write_text(
        "two.srt",
        "1\n00:00:01,000 --> 00:00:02,000\nÉté\n\n2\n00:00:03,000 --> 00:00:04,000\nЗима\n");
}

struct Subtitled {
    explicit Subtitled(const Options& options, std::size_t track = 0) {
        Loaded loaded;
        loaded.title = ingest(options, loaded, &extras);
        loaded.check(options);
        path = write_file("subtitled.ts", loaded.play(track));
        notes = loaded.notes;
    }

    // In the PMT.
    std::string languages() const {
        std::string all = run_ffprobe(fmt::format(
            "-select_streams s -show_entries stream_tags=language -of default=nw=1:nk=1 '{}'",
            path));
        std::ranges::replace(all, '\n', ' ');
        return all;
    }

    // The ranges of frames in which anything lights the dark film, such as "25-50".
    std::string lit_frames(int track) const {
        constexpr std::size_t kFrameSize = 320 * 180;
        // ffmpeg rounds a cue's time, so the pictures are moved clear of it by a millisecond.
        const std::string frames = run_ffmpeg(
            fmt::format("-i '{}' -filter_complex "
                        "'[0:v]setpts=PTS+0.001/TB[v];[v][0:s:{}]overlay=eof_action=pass' "
                        "-an -fps_mode passthrough -pix_fmt gray -f rawvideo -",
                        path, track));
        std::string ranges;
        bool was_lit = false;
        for (std::size_t i = 0; i < frames.size() / kFrameSize; i++) {
            const bool is_lit = std::string_view(frames)
                                    .substr(i * kFrameSize, kFrameSize)
                                    .find_first_not_of(frames[0]) != std::string_view::npos;
            if (is_lit != was_lit) {
                ranges += fmt::format("{}{}", is_lit ? " " : "-", i);
            }
            was_lit = is_lit;
        }
        return ranges.erase(0, 1);
    }

    format::Extras extras;
    std::string path;
    std::string notes;
};

constexpr const char* kTwoCuesWebVtt =
    "WEBVTT\n\n00:00:01.000 --> 00:00:02.000\nÉté\n\n00:00:03.000 --> 00:00:04.000\nЗима\n";

TEST(SubtitledTitle, EveryKindInsideMatroskaIsShownOnTime) {
    const std::string film = scratch_path("subtitled.mkv");
    run_ffmpeg(fmt::format(
        "-copyts -i '{}' -i '{}' -i '{}' -i '{}' -map 0:v -map 1 -map 1 -map 1 -map 2 -map 3 -c "
        "copy "
        "-c:s:1 ass -c:s:2 webvtt -metadata:s:s:0 language=en -metadata:s:s:1 language=fre "
        "-metadata:s:s:2 language=pt-BR -metadata:s:s:3 language=jpn '{}'",
        dark_film("mp4"), two_cues_srt(), write_pgs("two.sup", kDiscCue),
        write_vobsub("one", kDiscCue), film));
    const Subtitled title(options_for(film));
    EXPECT_EQ(title.notes, "");
    EXPECT_EQ(title.languages(), "eng fre por jpn deu ");
    for (int track = 0; track < 5; track++) {
        EXPECT_EQ(title.lit_frames(track), track < 4 ? kBothCues : "25-50") << track;
    }
    ASSERT_EQ(title.extras.subtitles.size(), 3U);
    for (const format::TimedText& text : title.extras.subtitles) {
        EXPECT_EQ(text.webvtt, kTwoCuesWebVtt) << text.language.codec;
    }
}

TEST(SubtitledTitle, Mp4TextIsShownOnTimeInEveryRendition) {
    const std::string film = scratch_path("subtitled.mp4");
    run_ffmpeg(fmt::format("-i '{}' -i '{}' -c copy -c:s mov_text -metadata:s:s language=spa '{}'",
                           dark_film("mp4"), two_cues_srt(), film));
    Options options = options_for(film);
    options.renditions = {RenditionFile{dark_film("mkv")}};
    for (const std::size_t track : {0, 1}) {
        const Subtitled title(options, track);
        EXPECT_EQ(title.languages(), "spa ");
        EXPECT_EQ(title.lit_frames(0), kBothCues) << track;
        EXPECT_EQ(title.extras.subtitles.at(0).webvtt, kTwoCuesWebVtt);
    }
}

TEST(SubtitledTitle, FilesBesideARecordingCountFromItsStart) {
    Options options = options_for(dark_film("ts"));
    options.subtitles = {{two_cues_srt(), "Russian.sdh"},
                         {write_pgs("two.sup", kDiscCue), "it"},
                         {write_vobsub("one", kDiscCue)}};
    const Subtitled title(options);
    EXPECT_EQ(title.languages(), "rus ita deu ");
    EXPECT_THAT((std::array{title.lit_frames(0), title.lit_frames(1), title.lit_frames(2)}),
                ElementsAre(kBothCues, kBothCues, "25-50"));
    EXPECT_TRUE(title.extras.subtitles.at(0).language.accessible);
}

TEST(SubtitledTitle, OnlyTheChosenLanguagesAreDrawn) {
    Options options = options_for(dark_film("mp4"));
    options.subtitles = {{two_cues_srt(), "en"}, {two_cues_srt(), "fre"}};
    options.dvb_languages.emplace(1, "fr");
    const Subtitled title(options);
    EXPECT_EQ(title.languages(), "fre ");
    EXPECT_EQ(title.extras.subtitles.size(), 2U);
}

}  // namespace
}  // namespace sbvs::ingest::test
