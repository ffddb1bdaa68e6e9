// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "ffmpeg.hpp"
#include "loaded.hpp"
#include "util/advice.hpp"

namespace sbvs::ingest::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

struct Container {
    const char* name;
    const char* options;
    bool is_usual;  // the usual clip in another container, and not a new encoding
};

void PrintTo(const Container& container, std::ostream* out) {
    *out << container.name;
}

class IngestContainer : public testing::TestWithParam<Container> {};

TEST_P(IngestContainer, DecodesFrameForFrame) {
    const auto [name, options, is_usual] = GetParam();
    const std::string path =
        is_usual ? remuxed(usual_clip("mp4"), name, options) : make_clip(name, 2, options);
    const Loaded loaded = load(options_for(path));
    const Decoded source = decode(path);
    const Decoded received = decode(loaded.play());

    EXPECT_EQ(received.complaints, "");
    EXPECT_EQ(received.pictures, source.pictures);
    // TS cannot tell a decoder to skip the encoder's priming.
    EXPECT_THAT(received.sounds.size() - source.sounds.size(), testing::Le(2));
    EXPECT_GT(received.pictures.size() + received.sounds.size(), 49);
    EXPECT_NEAR(loaded.seconds(), is_usual ? 6 : 2, 0.1);
    EXPECT_EQ(loaded.notes, "");
}

INSTANTIATE_TEST_SUITE_P(
    All, IngestContainer,
    testing::Values(Container{"usual.mp4", "", true},
                    Container{"index_first.mp4", "-movflags faststart", true},
                    Container{"fragmented.mp4", "-movflags frag_keyframe+empty_moov", true},
                    Container{"usual.mov", "", true}, Container{"usual.mkv", "", true},
                    Container{"usual.ts", "", true}, Container{"usual.flv", "", true},
                    Container{"sound.m4a", "-vn", true},
                    Container{"bluray.m2ts", "-c:v libx264 -c:a ac3", false},
                    Container{"mpeg4.avi", "-c:v mpeg4 -bf 2 -c:a libmp3lame", false},
                    Container{"mpeg4.mp4", "-c:v mpeg4 -c:a aac", false},
                    Container{"mpeg1.mpg", "-c:v mpeg1video -bf 2", false},
                    Container{"mpeg2.vob", "-c:v mpeg2video -bf 2 -c:a ac3", false},
                    Container{"hevc.mkv", "-c:v libx265 -preset ultrafast -c:a libopus", false},
                    Container{"sound.mp3", "-vn", false}),
    [](const auto& test) {
        std::string name = test.param.name;
        return name.replace(name.find('.'), 1, "_");
    });

// Runs `action` with standard input coming through a pipe from the file.
template <typename Action>
auto with_piped(const std::string& path, Action action) {
    struct Redirection {
        FILE* pipe;
        int saved = dup(STDIN_FILENO);
        ~Redirection() {
            dup2(saved, STDIN_FILENO);
            close(saved);
            pclose(pipe);
        }
    } redirection{popen(fmt::format("cat '{}'", path).c_str(), "re")};
    dup2(fileno(redirection.pipe), STDIN_FILENO);
    return action();
}

TEST(IngestInput, APipeGivesTheSameBlocksAsAFile) {
    // The MP4 has its index at the end, and is longer than any buffer.
    const std::string large = make_clip("large.mp4", 2, "-c:v libx264 -qp 0 -s 640x360");
    ASSERT_GT(std::filesystem::file_size(large), 512 << 10);
    for (const std::string& path : {large, usual_clip("mkv"), usual_clip("ts")}) {
        EXPECT_TRUE(with_piped(path, [] { return load(options_for("-")); }).blocks ==
                    load(options_for(path)).blocks)
            << path;
    }
    EXPECT_TRUE(with_piped(usual_clip("ts"), [] { return load(verbatim_options("-")); }).play() ==
                read_file(usual_clip("ts")));
}

TEST(IngestInput, ARenditionCanBeMadeFromAPipe) {
    Options options = options_for("-");
    options.renditions.emplace_back(RenditionRate{200'000});
    EXPECT_EQ(with_piped(usual_clip("ts"), [&] { return load(options); }).title.tracks.size(), 2);
}

TEST(IngestInput, ANameWithAColonIsAFileName) {
    write_file("pipe:0", read_file(usual_clip("mp4")));
    const auto before = std::filesystem::current_path();
    std::filesystem::current_path(scratch_path(""));
    EXPECT_EQ(refusal(options_for("pipe:0")), "loaded");
    std::filesystem::current_path(before);
}

std::string refusal_of_text(const std::string& name, const std::string& text) {
    return refusal(options_for(write_file(name, Bytes(text.begin(), text.end()))));
}

TEST(IngestInput, RefusesUrlsAndPlaylists) {
    EXPECT_THAT(refusal(options_for("file://" + usual_clip("ts"))), HasSubstr("URLs are not read"));
    EXPECT_THAT(refusal_of_text("list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n" +
                                                 usual_clip("ts") + "\n#EXT-X-ENDLIST\n"),
                HasSubstr("is a playlist"));
    EXPECT_THAT(refusal_of_text("list.mp4", "ffconcat version 1.0\nfile usual.ts\n"),
                HasSubstr("is a playlist"));
}

TEST(IngestInput, SaysWhyAFileIsNotMedia) {
    EXPECT_THAT(refusal(options_for(scratch_path("absent"))), HasSubstr("No such file"));
    EXPECT_THAT(refusal(options_for(scratch_path(""))), HasSubstr("Is a directory"));
    EXPECT_THAT(refusal_of_text("empty.mp4", ""), HasSubstr("is empty"));
    EXPECT_THAT(refusal_of_text("text.mp3", std::string(5000, 'x')), HasSubstr("no known media"));
    EXPECT_THAT(refusal_of_text("words.srt", "1\n00:00:01,000 --> 00:00:02,000\nHello\n"),
                HasSubstr("no video or audio"));
    EXPECT_THAT(refusal(options_for(make_clip("still.png", 1, "-frames:v 1 -update 1"))),
                HasSubstr("still picture"));
}

std::string first_half(const std::string& path) {
    const Bytes whole = read_file(path);
    return write_file("half", ByteView(whole).first(whole.size() / 2));
}

TEST(IngestInput, KeepsWhatATruncatedFileHolds) {
    const auto all = decode(usual_clip("mp4")).pictures;
    for (const std::string& path :
         {remuxed(usual_clip("mp4"), "index_first.mp4", "-movflags faststart"),
          usual_clip("mkv")}) {
        const Loaded loaded = load(options_for(first_half(path)));
        EXPECT_THAT(loaded.notes, HasSubstr("cut short")) << path;
        EXPECT_NEAR(loaded.seconds(), 3, 0.5);
        const Decoded received = decode(loaded.play());
        EXPECT_EQ(received.complaints, "");
        EXPECT_THAT(received.pictures, AllOf(testing::SizeIs(testing::Gt(60)),  //
                                             testing::IsSubsetOf(all)));
    }
}

TEST(IngestInput, RefusesATruncatedFileThatLostItsIndex) {
    EXPECT_THAT(refusal(options_for(first_half(usual_clip("mp4")))), HasSubstr("cut short"));
}

TEST(IngestInput, StopsWhenTheSinkThrows) {
    struct Impatient : Loaded {
        void progress(const std::string&, std::uint64_t done, std::uint64_t) override {
            if (done > 0) {
                throw std::domain_error("enough");
            }
        }
    } sink;
    EXPECT_THROW(ingest(options_for(usual_clip("mp4")), sink), std::domain_error);
}

TEST(IngestTracks, OffersToTranscodeWhatTsCannotCarry) {
    const auto refused = [](const char* name, const char* options) {
        return refusal(options_for(make_clip(name, 2, options)));
    };
    EXPECT_THAT(refused("vp9.webm", "-c:v libvpx-vp9 -deadline realtime -c:a libvorbis"),
                AllOf(HasSubstr("vp9 video"), HasSubstr(option("transcode"))));
    EXPECT_THAT(refused("pcm.mov", "-c:v libx264 -c:a pcm_s16le -ar 22050 -ac 2"),
                AllOf(HasSubstr("pcm_s16le audio"), HasSubstr(option("transcode"))));
    EXPECT_THAT(refused("vorbis.ogg", "-vn -c:a libvorbis"),
                AllOf(HasSubstr("vorbis audio"), HasSubstr(option("transcode"))));
}

TEST(IngestTracks, TranscodesPicturesAndSound) {
    Options options =
        options_for(make_clip("vp9.webm", 2, "-c:v libvpx-vp9 -deadline realtime -c:a libvorbis"));
    options.transcode = true;
    const Bytes stream = load(options).play();
    EXPECT_EQ(codec_names(stream), "h264 aac");
    const auto numbers = read_numbers(stream).numbers;
    ASSERT_EQ(numbers.size(), 2 * kFrameRate);
    for (std::size_t i = 0; i < numbers.size(); i++) {
        EXPECT_EQ(numbers[i], i);
    }
    const Decoded received = decode(stream);
    EXPECT_EQ(received.complaints, "");
    EXPECT_NEAR(received.sounds.size() * 1024.0 / 48000, 2, 0.1);
}

TEST(IngestTracks, TranscodesOnlyWhatItMust) {
    Options options =
        options_for(make_clip("pcm.mov", 2, "-c:v libx264 -c:a pcm_s16le -ar 22050 -ac 2"));
    options.transcode = true;
    const Decoded received = decode(load(options).play());
    EXPECT_EQ(received.pictures, decode(options.path).pictures);
    EXPECT_NEAR(received.sounds.size() * 1024.0 / 48000, 2, 0.1);
}

TEST(IngestTracks, KeepsAllThatTsCanCarryAndNamesTheRest) {
    const std::string text = "1\n00:00:00,500 --> 00:00:01,000\nHello\n";
    const std::string path = scratch_path("many.mkv");
    run_ffmpeg(fmt::format(
        "-i '{}' -i '{}' -map 0:a -map 0:v -map 0:a -map 0:a -map 1 -c copy -c:a:1 flac -c:a:2 ac3 "
        "-metadata:s:a:2 language=fra '{}'",
        usual_clip("mp4"), write_file("words.srt", Bytes(text.begin(), text.end())), path));
    const Loaded loaded = load(options_for(path));

    EXPECT_EQ(codec_names(loaded.play()), "h264 aac ac3 dvb_subtitle");
    EXPECT_THAT(run_ffprobe("-show_streams " + write_file("received.ts", loaded.play())),
                HasSubstr("language=fra"));
    EXPECT_THAT(loaded.title.tracks[0].contents,
                ElementsAre("video: h264 192x112", "audio: aac 48000 Hz 1 ch",
                            "audio: ac3 48000 Hz 1 ch fra", "subtitle: dvb_subtitle"));
    EXPECT_THAT(loaded.notes,
                AllOf(HasSubstr("track 2 (audio: flac"), HasSubstr(option("transcode"))));
}

TEST(IngestTracks, NotesARotation) {
    EXPECT_THAT(load(options_for(make_sample("phone_edit_list.mp4"))).notes, HasSubstr("rotated"));
}

TEST(IngestTracks, PicksAProgram) {
    Options options = options_for(make_clip(
        "programs.ts", 2,
        "-map 0 -map 1 -map 0 -map 1 -c:v:0 mpeg2video -c:a:0 mp2 -c:v:1 libx264 -c:a:1 aac "
        "-program program_num=7:st=0:st=1 -program program_num=9:st=2:st=3"));
    const Loaded first = load(options);
    EXPECT_EQ(codec_names(first.play()), "mpeg2video mp2");
    EXPECT_THAT(first.notes, HasSubstr("took program 7 of 7, 9"));

    options.program = 9;
    EXPECT_EQ(codec_names(load(options).play()), "h264 aac");
    options.program = 8;
    EXPECT_THAT(refusal(options), HasSubstr("one of: 7, 9"));
    options.verbatim = true;
    EXPECT_THAT(refusal(options), HasSubstr("one of: 7, 9"));
}

}  // namespace
}  // namespace sbvs::ingest::test
