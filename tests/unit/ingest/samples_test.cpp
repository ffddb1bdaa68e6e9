// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "ffmpeg.hpp"
#include "loaded.hpp"

namespace sbvs::ingest::test {
namespace {

namespace fs = std::filesystem;

// Decoding all of a longer one would take most of the suite's time.
constexpr double kLongestDecoded = 30;

std::vector<std::string> find_samples() {
    const char* chosen = std::getenv("SBVS_SAMPLES");
    std::error_code absent;
    std::vector<std::string> paths;
    for (const auto& file : fs::directory_iterator(chosen != nullptr ? chosen : "", absent)) {
        if (file.is_regular_file() && file.path().extension() != ".md") {
            paths.push_back(file.path());
        }
    }
    std::ranges::sort(paths);
    return paths.empty() ? std::vector<std::string>{""} : paths;
}

// The MD5 of each coded frame would differ between containers, so this counts them.
std::size_t count_frames(const std::string& path) {
    return std::stoul(run_ffprobe(
        "-select_streams v:0 -count_packets -show_entries stream=nb_read_packets -of csv=p=0 '" +
        path + "'"));
}

class IngestSample : public testing::TestWithParam<std::string> {
protected:
    void SetUp() override {
        if (GetParam().empty()) {
            GTEST_SKIP() << "there are no samples; SBVS_SAMPLES names their folder";
        }
    }
};

TEST_P(IngestSample, LoadsAndPlays) {
    Options options = options_for(GetParam());
    options.trick = Trick::kKeyFrames;
    const Loaded loaded = load(options);
    const Bytes stream = loaded.play();
    EXPECT_EQ(continuity_errors(join({stream, loaded.play(0, 0)})), 0);

    if (loaded.seconds() > kLongestDecoded) {
        EXPECT_EQ(count_frames(write_file("sent.ts", stream)), count_frames(GetParam()));
        const std::size_t middle = loaded.title.tracks[0].entries.size() / 2;
        EXPECT_EQ(decode(loaded.play(0, middle, middle + 1)).complaints, "");
    } else {
        const bool has_video = loaded.title.tracks[0].contents[0].starts_with("video");
        const Decoded received = decode(stream);
        EXPECT_FALSE(has_video ? received.pictures.empty() : received.sounds.empty());
        if (has_video) {
            const Decoded source = decode(GetParam());
            // With any frames that an edit list hides around them.
            EXPECT_FALSE(std::ranges::search(received.pictures, source.pictures).empty());
            EXPECT_TRUE(received.complaints.empty() || !source.complaints.empty())
                << received.complaints;
        }
    }
    if (fs::path(GetParam()).extension() == ".ts") {
        options.verbatim = true;
        EXPECT_TRUE(load(options).play() == read_file(GetParam()));
    }
}

INSTANTIATE_TEST_SUITE_P(All, IngestSample, testing::ValuesIn(find_samples()),
                         [](const auto& test) {
                             std::string name = fs::path(test.param).filename();
                             std::ranges::replace_if(
                                 name,
                                 [](unsigned char letter) { return std::isalnum(letter) == 0; },
                                 '_');
                             return std::to_string(test.index) + "_" + name;
                         });

}  // namespace
}  // namespace sbvs::ingest::test
