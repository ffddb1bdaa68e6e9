// SPDX-License-Identifier: GPL-2.0
// The pace of a remux's sound: a receiver's buffers, the places where a jump cuts, and the tail.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <map>

#include "ffmpeg.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "receiver_model.hpp"

namespace sbvs::ingest::test {
namespace {

using namespace std::chrono_literals;

constexpr int kSoundSeconds = 3;

const std::map<std::string, std::string> kPictures{
    {"tiny", "-vf scale=32:18 -c:v libx264 -preset ultrafast -qp 45"},
    {"bursty",
     "-vf scale=640:360 -c:v libx264 -preset ultrafast -g 25 -bf 2 -qp 38 -i_qfactor 0.03"},
    // 12 Mb/s in 60 frames a second, of which two in three are empty.
    {"fast",
     "-vf fps=20,noise=alls=90:allf=t,scale=448:256,fps=60 -c:v libx264 -preset ultrafast -g 60 "
     "-qp 8"},
};

const std::map<std::string, std::vector<std::string>> kSounds{
    {"ac3_448", {"ac3 -ac 6 -b:a 448k"}},
    {"ac3_640", {"ac3 -ac 6 -b:a 640k"}},
    {"eac3", {"eac3 -ac 6 -b:a 1024k"}},
    {"mp2", {"mp2 -b:a 384k"}},
    {"aac", {"aac -aac_coder fast -b:a 128k"}},
    {"aac_51", {"aac -aac_coder fast -ac 6 -b:a 384k"}},
    {"dts", {"dca -strict -2 -b:a 1509k"}},
    {"languages",
     {"ac3 -ac 6 -b:a 640k", "mp2 -ar 44100 -b:a 384k", "aac -aac_coder fast -b:a 64k"}},
};

std::string clip_with(const std::string& picture, const std::string& sound) {
    std::string inputs;
    std::string maps;
    int count = 0;
    const auto add = [&](const std::string& path) {
        inputs += fmt::format("-i '{}' ", path);
        maps += fmt::format("-map {} ", count++);
    };
    if (picture != "none") {
        add(make_clip(picture + "_picture.mp4", kSoundSeconds, "-an " + kPictures.at(picture)));
    }
    for (int number = 0; const std::string& options : kSounds.at(sound)) {
        add(make_clip(fmt::format("{}_{}.mka", sound, number++), kSoundSeconds,
                      "-vn -af 'aeval=random(0)-0.5:c=same' -ac 2 -c:a " + options));
    }
    std::string path = scratch_path(fmt::format("{}_{}.mkv", picture, sound));
    run_ffmpeg(fmt::format("{}{}-c copy '{}'", inputs, maps, path));
    return path;
}

std::size_t main_buffer_of(const std::string& codec) {
    return codec == "dts" ? 9088 : codec.ends_with("ac3") ? 5696 : 3584;
}

// How many times a frame or an entry starts while a PES packet of sound is unfinished.
std::size_t cuts_through_sound(const Loaded& loaded) {
    std::map<std::uint16_t, std::size_t> missing;
    std::size_t cuts = 0;
    for (const Datagram& datagram : loaded.datagrams[0]) {
        for (const auto& [importance, flags, packets] : datagram.slices) {
            if ((flags & (SBVS_SLICE_FRAME | SBVS_SLICE_ENTRY)) != 0) {
                cuts += std::ranges::count_if(missing, [](auto left) { return left.second > 0; });
            }
            for (const PacketBytes& packet : packets) {
                const ByteView payload = payload_of(packet);
                if (importance != SBVS_CLASS_VITAL) {
                    break;
                }
                if (timestamps_of(packet)) {
                    missing[pid_of(packet)] = 6 + (payload[4] << 8 | payload[5]);
                }
                if (missing.contains(pid_of(packet))) {
                    missing[pid_of(packet)] -= payload.size();
                }
            }
        }
    }
    return cuts;
}

// The PES packets alone, without the clock, the tables and the marks.
std::vector<PacketBytes> media_of(ByteView stream) {
    auto packets = packets_of(stream);
    std::erase_if(packets, [](const PacketBytes& packet) {
        return pid_of(packet) < 0x100 || pid_of(packet) >= 0x1000 || payload_of(packet).empty();
    });
    return packets;
}

void expect_a_loop_keeps_time_and_sound(const Loaded& loaded) {
    const format::Track& track = loaded.title.tracks[0];
    EXPECT_EQ(track.entries.front().due, 0s);
    EXPECT_EQ(track.entries.back().position, loaded.title.duration);
    EXPECT_EQ(track.entries.back().due, loaded.title.duration);
    EXPECT_LT(track.length, loaded.title.duration + 600ms);
    EXPECT_TRUE(media_of(loaded.play_turn()) == media_of(loaded.play()));
    EXPECT_EQ(continuity_errors(join({loaded.play_turn(), loaded.play_turn()})), 0);
}

using PictureAndSound = std::pair<std::string, std::string>;

class IngestSound : public testing::TestWithParam<PictureAndSound> {};

TEST_P(IngestSound, FitsAReceiversBuffersAndIsNeverCut) {
    const auto& [picture, sound] = GetParam();
    const Loaded loaded = load(options_for(clip_with(picture, sound)));
    for (const Arrival arrival : {Arrival::kBetweenPcrs, Arrival::kByDatagram}) {
        const auto streams = model_receiver(loaded, arrival);
        ASSERT_EQ(streams.size(), kSounds.at(sound).size());
        for (const SoundBuffers& worst : streams) {
            SCOPED_TRACE(worst.codec + (arrival == Arrival::kByDatagram ? " by datagram" : ""));
            EXPECT_GT(worst.frames, kSoundSeconds * 30);
            EXPECT_LE(worst.main_bytes, main_buffer_of(worst.codec));
            EXPECT_GT(worst.least_margin, 0);
            if (arrival == Arrival::kBetweenPcrs) {
                EXPECT_LE(worst.transport_bytes, 512);
            }
        }
    }
    EXPECT_EQ(cuts_through_sound(loaded), 0);
    expect_a_loop_keeps_time_and_sound(loaded);

    std::size_t frames = 0;
    std::size_t units = 0;
    for (const Datagram& datagram : loaded.datagrams[0]) {
        for (const auto& [importance, flags, packets] : datagram.slices) {
            if ((flags & SBVS_SLICE_LEAD_IN) == 0) {
                frames += (flags & SBVS_SLICE_FRAME) != 0 ? 1 : 0;
                units += std::ranges::count_if(packets, [](const PacketBytes& packet) {
                    return pid_of(packet) == 0x100 && starts_unit(packet);
                });
            }
        }
    }
    EXPECT_EQ(frames, units) << "a jump can cut before each unit of the primary stream";
}

INSTANTIATE_TEST_SUITE_P(All, IngestSound,
                         testing::ValuesIn(std::vector<PictureAndSound>{{"tiny", "ac3_448"},
                                                                        {"tiny", "aac"},
                                                                        {"tiny", "languages"},
                                                                        {"bursty", "ac3_640"},
                                                                        {"bursty", "mp2"},
                                                                        {"bursty", "aac_51"},
                                                                        {"bursty", "dts"},
                                                                        {"fast", "eac3"},
                                                                        {"fast", "languages"},
                                                                        {"none", "ac3_640"},
                                                                        {"none", "languages"}}),
                         [](const auto& test) {
                             return test.param.first + "_" + test.param.second;
                         });

TEST(IngestTail, SurvivesEveryKindOfBlock) {
    Options options = options_for(clip_with("bursty", "ac3_448"));
    for (const Blocks blocks : {Blocks::kEqualSize, Blocks::kHybrid}) {
        options.blocks = blocks;
        expect_a_loop_keeps_time_and_sound(load(options));
    }
}

TEST(IngestTail, ATitleWithoutSoundHasNone) {
    const Loaded loaded = load(options_for(remuxed(usual_clip("mp4"), "mute.mp4", "-an")));
    EXPECT_EQ(loaded.title.tracks[0].length, loaded.title.duration);
    EXPECT_EQ(loaded.title.tracks[0].entries.back().position, 5s);
}

}  // namespace
}  // namespace sbvs::ingest::test
