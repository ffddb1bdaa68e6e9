// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>

#include <algorithm>

#include "ffmpeg.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "loaded.hpp"

// x265 3.5 does not free all that x265_encoder_open() allocates.
extern "C" const char* __lsan_default_suppressions() {
    return "leak:libx265.so";
}

namespace sbvs::ingest::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

struct Encoder {
    const char* name;
    const char* options;
};

void PrintTo(const Encoder& coding, std::ostream* out) {
    *out << coding.name;
}

constexpr Encoder kH264{"h264", "-c:v libx264 -preset veryfast -crf 12 -g 25 -sc_threshold 0"};
constexpr Encoder kMpeg2{"mpeg2", "-c:v mpeg2video -g 24 -bf 2 -q:v 3"};
constexpr Encoder kHevc{"hevc", "-c:v libx265 -preset ultrafast -crf 14 -g 25"};
constexpr Encoder kOpenH264{"open_h264",
                            "-c:v libx264 -preset veryfast -crf 12 -g 25 -sc_threshold 0 -bf 3 "
                            "-b_strategy 0 -x264-params open-gop=1:slices=2"};
constexpr Encoder kInterlacedCavlc{"interlaced_cavlc",
                                   "-c:v libx264 -preset veryfast -crf 12 -g 25 -sc_threshold 0 "
                                   "-x264-params open-gop=1:cabac=0:bff=1:cqm=jvt"};

Options trick_options(const Encoder& coding, Trick trick) {
    Options options = options_for(make_clip(std::string("long_") + coding.name + ".ts", 24,
                                            std::string("-c:a mp2 -b:a 64k ") + coding.options));
    options.trick = trick;
    return options;
}

std::vector<int> scales_of(const format::Title& title) {
    std::vector<int> scales;
    scales.reserve(title.tracks.size());
    for (const format::Track& track : title.tracks) {
        scales.push_back(track.scale / SBVS_NORMAL_RATE);
    }
    return scales;
}

int frame_at(std::chrono::microseconds position) {
    return (position + 1ms) * kFrameRate / 1s;
}

// The numbers on a track's pictures. Each entry point must show the picture of its position, and
// be due when a scan at the track's scale gets there.
std::vector<int> watch(const Loaded& loaded, std::size_t number) {
    const format::Track& track = loaded.title.tracks[number];
    const Bytes stream = loaded.play(number, 0);
    const auto [numbers, complaints] = read_numbers(stream);
    EXPECT_EQ(complaints, "");
    EXPECT_EQ(continuity_errors(stream), 0);
    auto next = numbers.begin();
    for (const auto& [due, position] : loaded.entry_points(number)) {
        next = std::find(next, numbers.end(), frame_at(position));
        EXPECT_NE(next, numbers.end()) << "track " << number << " at " << position.count();
        const auto expected =
            (position - track.entries[0].position) * SBVS_NORMAL_RATE / track.scale;
        EXPECT_LE(std::chrono::abs(due - expected), 500ms);
    }
    EXPECT_NEAR(to_seconds(to_ticks(track.length)),
                loaded.seconds() * SBVS_NORMAL_RATE / std::abs(track.scale), 1);
    return numbers;
}

class IngestKeyFrameScan : public testing::TestWithParam<Encoder> {};

TEST_P(IngestKeyFrameScan, ShowsTheSourcesKeyFramesInOrderForAQuarterMore) {
    const Options options = trick_options(GetParam(), Trick::kKeyFrames);
    const Loaded loaded = load(options);
    ASSERT_THAT(scales_of(loaded.title), ElementsAre(1, 4, -4, 16, -16));
    const auto source = decode(options.path).pictures;

    std::size_t space = 0;
    Bytes tour = loaded.play(0, {}, 1);
    std::vector<std::string> expected;
    for (std::size_t track = 1; track < 5; track++) {
        space += loaded.disk_bytes(track);
        tour = join({tour, loaded.play(track, 0)});
        ASSERT_GE(loaded.title.tracks[track].entries.size(), 3);
        for (const format::EntryPoint& entry : loaded.title.tracks[track].entries) {
            expected.push_back(source.at(frame_at(entry.position)));
        }
    }
    EXPECT_LT(space, loaded.disk_bytes(0) / 4);
    EXPECT_TRUE(std::ranges::is_sorted(watch(loaded, 2), std::greater()));

    // From normal play through every track and back, as one stream.
    tour = join({tour, loaded.play(0, 0, 1)});
    EXPECT_EQ(continuity_errors(tour), 0);
    const Decoded received = decode(tour);
    EXPECT_EQ(received.complaints, "");
    EXPECT_FALSE(std::ranges::search(received.pictures, expected).empty());
}

INSTANTIATE_TEST_SUITE_P(All, IngestKeyFrameScan,
                         testing::Values(kH264, kMpeg2, kHevc, kOpenH264, kInterlacedCavlc),
                         testing::PrintToStringParamName());

class IngestScan : public testing::TestWithParam<Encoder> {};

TEST_P(IngestScan, SmoothShowsEveryNthFrame) {
    Options options = trick_options(GetParam(), Trick::kSmooth);
    options.trick_scales = {8};
    const Loaded loaded = load(options);
    ASSERT_THAT(scales_of(loaded.title), ElementsAre(1, 8, -8));
    std::vector<int> expected;
    for (int frame = 0; frame < 24 * kFrameRate; frame += 8) {
        expected.push_back(frame);
    }
    EXPECT_EQ(watch(loaded, 1), expected);
    std::ranges::reverse(expected);
    EXPECT_EQ(watch(loaded, 2), expected);
    EXPECT_EQ(
        decode(join({loaded.play(0, {}, 1), loaded.play(2, 3), loaded.play(0, 0, 1)})).complaints,
        "");
}

TEST_P(IngestScan, GroupsPlayWholeWithOthersSkipped) {
    Options options = trick_options(GetParam(), Trick::kGops);
    options.trick_scales = {4};
    const Loaded loaded = load(options);
    ASSERT_THAT(scales_of(loaded.title), ElementsAre(1, 4, -4));
    for (const std::size_t track : {1, 2}) {
        const auto numbers = watch(loaded, track);
        std::size_t leaps = 0;
        for (std::size_t i = 1; i < numbers.size(); i++) {
            if (numbers[i] != numbers[i - 1] + 1) {
                leaps++;
                EXPECT_EQ(numbers[i] > numbers[i - 1], track == 1);
            }
        }
        EXPECT_EQ(leaps + 1, loaded.title.tracks[track].entries.size());
        EXPECT_NEAR(numbers.size(), 6 * kFrameRate, 1.2 * kFrameRate);
    }
}

INSTANTIATE_TEST_SUITE_P(All, IngestScan, testing::Values(kH264, kMpeg2, kHevc),
                         testing::PrintToStringParamName());

TEST(IngestTrick, IsStampedToPlayAtNormalPaceUnderTheBasesTables) {
    for (const bool verbatim : {false, true}) {
        Options options = trick_options(kH264, Trick::kKeyFrames);
        options.verbatim = verbatim;
        const Loaded loaded = load(options);
        const auto base = packets_of(loaded.play(0, 0));
        for (std::size_t number = 1; number < 5; number++) {
            const format::Track& track = loaded.title.tracks.at(number);
            const auto packets = packets_of(loaded.play(number, 0));
            for (const std::size_t table : {0, 1}) {
                EXPECT_TRUE(
                    std::ranges::equal(payload_of(packets[table]), payload_of(base[table])));
            }
            std::vector<double> delays;
            for (const PacketBytes& packet : packets) {
                if (const auto stamps = timestamps_of(packet)) {
                    delays.push_back(
                        to_seconds(stamps->pts - to_ticks(track.entries.at(delays.size()).due)));
                }
            }
            ASSERT_EQ(delays.size(), track.entries.size());
            EXPECT_THAT(delays[0], testing::AllOf(testing::Gt(0.1), testing::Lt(1)));
            EXPECT_THAT(delays, testing::Each(testing::DoubleNear(delays[0], 1e-4)));
        }
    }
}

TEST(IngestTrick, FitsItsBasesBlocksAtAnyCycle) {
    for (const Trick trick : {Trick::kKeyFrames, Trick::kGops}) {
        for (const auto cycle : {100ms, 10'000ms}) {
            Options options = trick_options(kH264, trick);
            options.cycle = cycle;
            const Loaded loaded = load(options);
            for (const std::size_t track : {1, 2, 3, 4}) {
                EXPECT_LE(loaded.largest_block(track), loaded.largest_block(0));
            }
        }
    }
}

TEST(IngestTrick, OpenH264GroupsGiveWayToKeyFrames) {
    const Loaded loaded = load(trick_options(kOpenH264, Trick::kGops));
    EXPECT_THAT(loaded.notes, HasSubstr("scan shows key frames"));
    EXPECT_EQ(watch(loaded, 1).size(), loaded.title.tracks[1].entries.size());
}

TEST(IngestTrick, SoundAloneAndOneKeyFrameHaveNone) {
    for (const std::string& path : {remuxed(usual_clip("mp4"), "sound.m4a", "-vn"),
                                    remuxed(usual_clip("mp4"), "one_group.mp4", "-frames:v 20")}) {
        Options options = options_for(path);
        options.trick = Trick::kKeyFrames;
        EXPECT_EQ(load(options).title.tracks.size(), 1);
    }
}

TEST(IngestTrick, RefusesImpossibleSpeeds) {
    Options options = trick_options(kH264, Trick::kKeyFrames);
    for (const int speed : {-4, 1, 1025}) {
        options.trick_scales = {speed};
        EXPECT_THAT(refusal(options), HasSubstr("from 2 to 1024"));
    }
    options.trick_scales = {4, 16};
    options.renditions.assign(12, RenditionRate{200'000});
    EXPECT_THAT(refusal(options), HasSubstr("65 tracks"));
}

// Over one turn of a loop, which ends at the lead-out.
double bit_rate(const format::Track& track) {
    return 8 * track.payload_bytes / to_seconds(to_ticks(track.entries.back().due));
}

TEST(IngestRendition, ComeByFallingRateEachWithItsTricks) {
    const std::string given =
        make_clip("given.mkv", 6, "-c:v mpeg2video -b:v 250k -c:a mp2 -b:a 64k");
    Options options = options_for(usual_clip("mp4"));
    options.trick = Trick::kKeyFrames;
    options.trick_scales = {4};
    options.renditions.emplace_back(RenditionRate{180'000});
    options.renditions.emplace_back(RenditionFile{given});
    const Loaded loaded = load(options);
    const auto& tracks = loaded.title.tracks;

    ASSERT_THAT(scales_of(loaded.title), ElementsAre(1, 1, 1, 4, -4, 4, -4, 4, -4));
    for (std::size_t track = 3; track < tracks.size(); track++) {
        EXPECT_EQ(tracks[track].base, (track - 3) / 2);
    }
    EXPECT_EQ(decode(loaded.play(1)).pictures, decode(given).pictures);
    EXPECT_GT(bit_rate(tracks[1]), bit_rate(tracks[2]));
    EXPECT_THAT(bit_rate(tracks[2]), testing::AllOf(testing::Gt(130'000), testing::Le(180'000)));
    EXPECT_EQ(tracks[2].entries.at(1).position, 2s);
    EXPECT_EQ(watch(loaded, 2).size(), 6 * kFrameRate);
}

TEST(IngestRendition, TakesThePidsOfAVerbatimTitle) {
    Options options = verbatim_options(
        remuxed(usual_clip("mp4"), "pids.ts", "-map 0:a -map 0:v -mpegts_start_pid 700"));
    options.renditions.emplace_back(RenditionRate{180'000});
    const Loaded loaded = load(options);
    const auto numbers = read_numbers(join({loaded.play(0, {}, 2), loaded.play(1, 1)})).numbers;
    EXPECT_EQ(numbers.size(), 6 * kFrameRate);
    EXPECT_TRUE(std::ranges::is_sorted(numbers));
}

TEST(IngestRendition, RefusesOneThatCannotBeOfThisTitle) {
    const auto refused = [](const Rendition& rendition) {
        Options options = options_for(usual_clip("mp4"));
        options.renditions.push_back(rendition);
        return refusal(options);
    };
    EXPECT_THAT(refused(RenditionRate{20'000}), HasSubstr("kb/s or more"));
    EXPECT_THAT(refused(RenditionFile{scratch_path("absent")}), HasSubstr("No such file"));
    EXPECT_THAT(refused(RenditionFile{trick_options(kH264, Trick::kNone).path}),
                HasSubstr("give the same film"));
}

}  // namespace
}  // namespace sbvs::ingest::test
