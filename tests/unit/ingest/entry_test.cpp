// SPDX-License-Identifier: GPL-2.0
// Entry points and importance classes, for each codec, remuxed and verbatim.
#include <gmock/gmock.h>

#include <algorithm>
#include <map>

#include "ffmpeg.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "loaded.hpp"

namespace sbvs::ingest::test {
namespace {

using namespace std::chrono_literals;

struct Coding {
    const char* name;
    const char* options;
    bool open;     // frames after a key frame may refer to the group before
    bool pyramid;  // some B-frames are references
};

void PrintTo(const Coding& coding, std::ostream* out) {
    *out << coding.name;
}

constexpr std::size_t kGroup = 25;
constexpr std::size_t kSeconds = 4;

class IngestEntries : public testing::TestWithParam<std::tuple<Coding, bool>> {
protected:
    void SetUp() override {
        const auto [coding, verbatim] = GetParam();
        const std::string path = make_clip(std::string(coding.name) + ".ts", kSeconds,
                                           std::string("-g 25 -c:a ac3 ") + coding.options);
        loaded_ = load(verbatim ? verbatim_options(path) : options_for(path));
        ASSERT_EQ(loaded_.entry_points().size(), kSeconds);
        static std::map<std::string, std::vector<std::string>> sources;
        if (!sources.contains(path)) {
            sources[path] = decode(path).pictures;
        }
        pictures_ = sources[path];
    }

    static Coding coding() { return std::get<Coding>(GetParam()); }

    // Those shown from an entry point on.
    std::span<const std::string> pictures_from(std::size_t entry) const {
        const auto position = loaded_.title.tracks[0].entries[entry].position;
        return std::span(pictures_).subspan(position * kFrameRate / 1s);
    }

    Loaded loaded_;
    std::vector<std::string> pictures_;
};

TEST_P(IngestEntries, AReceiverCanStartAtOne) {
    const Decoded received = decode(loaded_.play(0, 2));
    EXPECT_EQ(received.complaints, "");
    EXPECT_THAT(received.pictures, testing::ElementsAreArray(pictures_from(2)));
}

TEST_P(IngestEntries, AReceiverFollowsJumpsAndLoops) {
    const Bytes stream = join({loaded_.play(), loaded_.play(0, 0), loaded_.play(0, 3),
                               loaded_.play(0, 2), loaded_.play(0, 1)});
    EXPECT_EQ(continuity_errors(stream), 0);
    const Decoded received = decode(stream);
    EXPECT_EQ(received.complaints, "");

    // An open group's leading frames may come between. And at an open HEVC key frame that starts a
    // sequence, the standard has a decoder discard the pictures that it has not yet shown.
    const std::size_t seam = coding().open ? 3 : 0;
    ASSERT_GT(received.pictures.size(), pictures_.size());
    const auto loop_join = received.pictures.begin() + pictures_.size();
    EXPECT_TRUE(std::equal(received.pictures.begin(), loop_join, pictures_.begin()));
    auto rest = std::ranges::subrange(loop_join, received.pictures.end());
    for (const std::size_t entry : {0, 3, 2, 1}) {
        const auto expected = pictures_from(entry);
        const auto found = std::ranges::search(rest, expected.first(expected.size() - seam));
        ASSERT_FALSE(found.empty()) << "from entry " << entry;
        EXPECT_LE(found.begin() - rest.begin(), entry == 0 ? 0 : 2 * seam);
        rest = {found.end(), rest.end()};
    }
}

TEST_P(IngestEntries, SheddingAClassLeavesTheOthersWhole) {
    std::array<std::size_t, SBVS_NR_CLASSES> frames{};
    std::array<std::vector<PacketBytes>, SBVS_NR_CLASSES> kept;
    for (const Datagram& datagram : loaded_.datagrams[0]) {
        for (const auto& [importance, flags, packets] : datagram.slices) {
            frames[importance] += (flags & SBVS_SLICE_FRAME) != 0 ? 1 : 0;
            for (int last = importance; last < SBVS_NR_CLASSES; last++) {
                if ((flags & SBVS_SLICE_LEAD_IN) == 0) {
                    kept[last].insert(kept[last].end(), packets.begin(), packets.end());
                }
            }
        }
    }
    EXPECT_EQ(frames[SBVS_CLASS_VITAL], 0);
    EXPECT_EQ(frames[SBVS_CLASS_I], kSeconds);
    EXPECT_GT(frames[SBVS_CLASS_P], 10);
    EXPECT_EQ(frames[SBVS_CLASS_B] > 0, coding().pyramid);
    EXPECT_GT(frames[SBVS_CLASS_SPARE_0], 5);
    EXPECT_THAT(frames[SBVS_CLASS_SPARE_3] - frames[SBVS_CLASS_SPARE_0], testing::Le(1));

    const Decoded received = decode(bytes_of(kept[SBVS_CLASS_B]));
    EXPECT_EQ(received.pictures.size(),
              frames[SBVS_CLASS_I] + frames[SBVS_CLASS_P] + frames[SBVS_CLASS_B]);
    EXPECT_THAT(received.pictures, testing::IsSubsetOf(pictures_));
    EXPECT_EQ(received.sounds.size(), kSeconds * 48000 / 1536);
}

INSTANTIATE_TEST_SUITE_P(
    All, IngestEntries,
    testing::Combine(
        testing::Values(
            Coding{"mpeg2", "-c:v mpeg2video -g 27 -bf 2", true, false},
            Coding{"h264", "-c:v libx264 -sc_threshold 0 -bf 3 -b_strategy 0", false, true},
            Coding{"hevc",
                   "-c:v libx265 -preset ultrafast -x265-params bframes=3:b-adapt=0:scenecut=0",
                   true, true}),
        testing::Bool()),
    [](const auto& test) {
        return std::string(std::get<0>(test.param).name) +
               (std::get<1>(test.param) ? "_verbatim" : "_remuxed");
    });

TEST(IngestEntry, AJumpFromTheMiddleCutsNoSoundShort) {
    const Loaded loaded = load(options_for(usual_clip("mp4")));
    const Decoded received =
        decode(join({loaded.play(0, {}, 1), loaded.play(0, 4, 5), loaded.play(0, 2, 3)}));
    EXPECT_EQ(received.complaints, "");
    EXPECT_EQ(received.pictures.size(), 3 * kGroup);
    // Sound is sent at its own rate. It begins as long after the track as it ends after the title.
    const format::Track& track = loaded.title.tracks[0];
    const auto due = [&](std::size_t entry) { return track.entries[entry].due; };
    const auto sent = due(1) + (due(5) - due(4)) + (due(3) - due(2));
    EXPECT_NEAR(received.sounds.size() * 1024.0 / 48000,
                to_seconds(to_ticks(sent - (track.length - loaded.title.duration))), 0.1);
}

TEST(IngestEntry, ParameterSetsThatComeOnlyOnceReachEveryEntry) {
    const auto all = decode(usual_clip("mp4")).pictures;
    const std::string first = remuxed(usual_clip("ts"), "first.ts", "-an -frames:v 25");
    // They become filler here, since FFmpeg 7's muxer puts back those that a filter removes.
    Bytes bare = read_file(remuxed(usual_clip("ts"), "silent.ts", "-an"));
    for (const Bytes& start : {Bytes{0, 0, 1, 0x67}, Bytes{0, 0, 1, 0x68}}) {
        while (const auto found = std::ranges::search(bare, start)) {
            found.back() = 0x0c;
        }
    }
    // The second group on, without them.
    auto packets = packets_of(bare);
    std::size_t frames = 0;
    std::erase_if(packets, [&](const PacketBytes& packet) {
        frames += timestamps_of(packet) ? 1 : 0;
        return frames <= kGroup;
    });
    ASSERT_THAT(run_ffprobe("-show_streams " + write_file("rest.ts", bytes_of(packets))),
                testing::HasSubstr("\nwidth=0\n"));

    const std::string path = write_file("once.ts", join({read_file(first), bytes_of(packets)}));
    for (const Options& options : {options_for(path), verbatim_options(path)}) {
        const Decoded received = decode(load(options).play(0, 3));
        EXPECT_EQ(received.complaints, "");
        EXPECT_THAT(received.pictures,
                    testing::ElementsAreArray(std::span(all).subspan(3 * kGroup)));
    }
}

TEST(IngestEntry, OpenH264GroupsAreEntriesToo) {
    const std::string path = make_clip(
        "open.mp4", kSeconds,
        "-c:v libx264 -x264-params keyint=25:open-gop=1:scenecut=0:b-adapt=0:bframes=3:aud=1");
    const auto all = decode(path).pictures;
    const Loaded loaded = load(options_for(path));
    ASSERT_EQ(loaded.entry_points().size(), kSeconds);
    EXPECT_THAT(decode(loaded.play(0, 2)).pictures,
                testing::ElementsAreArray(std::span(all).subspan(2 * kGroup)));

    const Decoded looped = decode(join({loaded.play(), loaded.play(0, 0)}));
    EXPECT_EQ(looped.complaints, "");
    EXPECT_EQ(looped.pictures.size(), 2 * all.size());
}

TEST(IngestEntry, VideoWithoutReorderingLoopsWithoutWarning) {
    const Loaded loaded = load(options_for(make_clip("intra.mp4", 3, "-c:v libx264 -g 1")));
    EXPECT_EQ(decode(join({loaded.play(), loaded.play(0, 0)})).complaints, "");
}

TEST(IngestEntry, AtMostTenASecond) {
    const Loaded loaded = load(options_for(make_clip("intra.mp4", 3, "-c:v libx264 -g 1")));
    EXPECT_EQ(loaded.entry_points().size(), 3s / 120ms);
}

TEST(IngestEntry, SoundAloneHasTwoASecond) {
    const Loaded loaded = load(options_for(remuxed(usual_clip("mp4"), "sound.m4a", "-vn")));
    EXPECT_THAT(loaded.entry_points().size(), testing::AnyOf(11, 12));
    const Bytes stream = join({loaded.play(0, 7), loaded.play(0, 0, 3), loaded.play(0, 9)});
    EXPECT_EQ(continuity_errors(stream), 0);
    EXPECT_EQ(decode(stream).complaints, "");
}

}  // namespace
}  // namespace sbvs::ingest::test
