// SPDX-License-Identifier: GPL-2.0
// Files with the oddities of real ones: those that make-samples makes, and any in $SBVS_SAMPLES.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "ffmpeg.hpp"
#include "loaded.hpp"

namespace sbvs::ingest::test {
namespace {

namespace fs = std::filesystem;

using testing::ContainsRegex;

// Decoding all of a longer one would take most of the suite's time.
constexpr double kLongestDecoded = 30;

// The MD5 of each coded frame would differ between containers, so this counts them.
std::size_t count_frames(const std::string& path, std::string_view track) {
    return std::stoul(run_ffprobe(fmt::format(
        "-select_streams {} -count_packets -show_entries stream=nb_read_packets -of csv=p=0 '{}'",
        track, path)));
}

// What must hold of any file.
Loaded expect_loads_and_plays(const std::string& path) {
    Options options = options_for(path);
    options.trick = Trick::kKeyFrames;
    Loaded loaded = load(options);
    const Bytes stream = loaded.play();
    EXPECT_EQ(continuity_errors(join({stream, loaded.play(0, 0)})), 0);

    const bool has_video = loaded.title.tracks[0].contents[0].starts_with("video");
    if (loaded.seconds() > kLongestDecoded) {
        const char* track = has_video ? "v:0" : "a:0";
        EXPECT_EQ(count_frames(write_file("sent.ts", stream), track), count_frames(path, track));
        const std::size_t middle = loaded.entry_points().size() / 2;
        EXPECT_EQ(decode(loaded.play(0, middle, middle + 1)).complaints, "");
    } else {
        const Decoded received = decode(stream);
        EXPECT_FALSE(has_video ? received.pictures.empty() : received.sounds.empty());
        if (has_video) {
            const Decoded source = decode(path);
            // With any frames that an edit list hides around them.
            EXPECT_FALSE(std::ranges::search(received.pictures, source.pictures).empty());
            EXPECT_TRUE(received.complaints.empty() || !source.complaints.empty())
                << received.complaints;
        }
    }
    if (fs::path(path).extension() == ".ts") {
        options.verbatim = true;
        EXPECT_TRUE(load(options).play() == read_file(path));
    }
    return loaded;
}

std::string test_name(const std::string& path) {
    std::string name = fs::path(path).filename();
    std::ranges::replace_if(
        name, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
    return name;
}

struct Sample {
    const char* name;
    double seconds;
    const char* codecs;    // of what is sent
    std::size_t pictures;  // that are sent
};

void PrintTo(const Sample& sample, std::ostream* out) {
    *out << sample.name;
}

class IngestMadeSample : public testing::TestWithParam<Sample> {};

TEST_P(IngestMadeSample, LoadsAndPlays) {
    const Sample& sample = GetParam();
    const std::string path = make_sample(sample.name);
    const Loaded loaded = expect_loads_and_plays(path);
    EXPECT_NEAR(loaded.seconds(), sample.seconds, 0.15);
    EXPECT_EQ(codec_names(loaded.play()), sample.codecs);
    if (sample.pictures > 0) {
        EXPECT_EQ(count_frames(write_file("sent.ts", loaded.play()), "v:0"), sample.pictures);
    }
    if (path.ends_with(".ts")) {
        // It also keeps what comes before the first key frame.
        EXPECT_NEAR(load(verbatim_options(path)).seconds(), sample.seconds + 0.25, 0.45);
    }
}

INSTANTIATE_TEST_SUITE_P(
    All, IngestMadeSample,
    testing::Values(Sample{"sparse_pcr_1080.ts", 1, "mpeg2video mp2", 12},
                    Sample{"b_pyramid.mp4", 2, "h264", 60},
                    Sample{"long_low_rate.mp4", 360, "h264 aac", 720},
                    Sample{"late_start_ac3.mkv", 1, "h264 ac3", 60},
                    Sample{"ac3_only_pcr_wrap.ts", 2, "ac3", 0},
                    // All of its frames, as a transport stream cannot hide the first half second.
                    Sample{"phone_edit_list.mp4", 3, "hevc aac", 77},
                    Sample{"fragmented_false_length.mp4", 1, "h264 aac", 30},
                    Sample{"program_stream.ps", 1, "mpeg2video mp2", 25},
                    Sample{"hevc_b_frames.ts", 1, "hevc", 30},
                    Sample{"captions_pcr_gap.ts", 5, "h264 aac", 120},
                    Sample{"tables_in_mid_file.ts", 2, "h264 aac", 50},
                    // The first of its four seconds lacks its key frame.
                    Sample{"broadcast.ts", 3, "h264 eac3 eac3 eac3 dvb_subtitle", 75},
                    Sample{"no_pcr_silent_tracks.ts", 2, "eac3", 0}),
    [](const auto& test) { return test_name(test.param.name); });

std::string sent_file(const std::string& sample) {
    return write_file("sent.ts", load(options_for(make_sample(sample))).play());
}

TEST(IngestSample, CaptionsReachTheViewerWithEveryPicture) {
    const std::string frames =
        run_ffprobe("-select_streams v -show_entries frame_side_data -of csv " +
                    sent_file("captions_pcr_gap.ts"));
    std::size_t captions = 0;
    for (auto at = frames.find("Captions"); at != std::string::npos;
         at = frames.find("Captions", at + 1)) {
        captions++;
    }
    EXPECT_EQ(captions, 120);
}

TEST(IngestSample, ABroadcastKeepsItsLanguagesAndSubtitles) {
    const std::string sent = sent_file("broadcast.ts");
    EXPECT_THAT(run_ffprobe("-show_entries stream_tags=language -of default=nw=1:nk=1 " + sent),
                ContainsRegex("fra\neng\ndeu\nfra"));
    EXPECT_EQ(count_frames(sent, "s:0"), count_frames(make_sample("broadcast.ts"), "s:0"));
}

// A folder that is named but has no files gives one path, which fails.
std::vector<std::string> given_samples() {
    const char* folder = std::getenv("SBVS_SAMPLES");
    if (folder == nullptr || *folder == '\0') {
        return {};
    }
    std::error_code absent;
    std::vector<std::string> paths;
    for (const auto& file : fs::directory_iterator(folder, absent)) {
        if (file.is_regular_file() && file.path().extension() != ".md") {
            paths.push_back(file.path());
        }
    }
    std::ranges::sort(paths);
    return paths.empty() ? std::vector<std::string>{folder} : paths;
}

class IngestGivenSample : public testing::TestWithParam<std::string> {};

TEST_P(IngestGivenSample, LoadsAndPlays) {
    expect_loads_and_plays(GetParam());
}

INSTANTIATE_TEST_SUITE_P(All, IngestGivenSample, testing::ValuesIn(given_samples()),
                         [](const auto& test) {
                             return std::to_string(test.index) + "_" + test_name(test.param);
                         });
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(IngestGivenSample);

}  // namespace
}  // namespace sbvs::ingest::test
