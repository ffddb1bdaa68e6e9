// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <sstream>

#include "ffmpeg.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "loaded.hpp"

namespace sbvs::ingest::test {
namespace {

using namespace std::chrono_literals;

constexpr std::uint16_t kVideoPid = 0x100;

struct Sent {
    Ticks due;
    PacketBytes packet;
};

std::vector<Sent> sent_packets(const Loaded& loaded) {
    std::vector<Sent> sent;
    for (const Datagram& datagram : loaded.datagrams[0]) {
        for (const PacketBytes& packet : datagram.packets()) {
            if (!datagram.has(SBVS_SLICE_LEAD_IN)) {
                sent.push_back({to_ticks(datagram.due), packet});
            }
        }
    }
    return sent;
}

// Key frames that are many times the size of the others.
std::string bursty_clip() {
    return make_clip(
        "bursty.mp4", 4,
        "-vf scale=640:360 -c:v libx264 -preset ultrafast -g 25 -qp 38 -i_qfactor 0.03");
}

// A frame every two seconds, and no sound.
std::string sparse_clip() {
    return make_clip("sparse.mp4", 9, "-an -r 0.5 -c:v libx264 -bf 0");
}

TEST(IngestTiming, ThePcrHasItsOwnPidAndIsTheDueTime) {
    for (const std::string& path : {usual_clip("mp4"), sparse_clip()}) {
        const Loaded loaded = load(options_for(path));
        const int pcr_pid = std::stoi(run_ffprobe("-show_entries program=pcr_pid -of csv=p=0 " +
                                                  write_file("sent.ts", loaded.play())));
        Ticks last = 0;
        for (const auto& [due, packet] : sent_packets(loaded)) {
            ASSERT_EQ(pcr_of(packet).has_value(), pid_of(packet) == pcr_pid);
            if (pcr_of(packet)) {
                ASSERT_EQ(pcr_of(packet), due);
                ASSERT_TRUE(payload_of(packet).empty());
                ASSERT_LE(due - std::exchange(last, due), 100 * kMillisecond);
            }
        }
        EXPECT_GE(last + 100 * kMillisecond, to_ticks(loaded.title.tracks[0].length));
    }
}

TEST(IngestTiming, EveryPacketLeavesInTimeAndThePrebufferHoldsIt) {
    const Loaded loaded = load(options_for(bursty_clip()));
    std::map<std::uint16_t, Ticks> decode_time;
    std::multimap<Ticks, int> held;
    std::size_t most_held = 0;
    for (const auto& [due, packet] : sent_packets(loaded)) {
        if (const auto stamps = timestamps_of(packet)) {
            decode_time[pid_of(packet)] = stamps->dts;
        }
        if (const auto found = decode_time.find(pid_of(packet)); found != decode_time.end()) {
            ASSERT_GE(found->second - due, (pid_of(packet) == kVideoPid ? 100 : 50) * kMillisecond);
            ASSERT_LE(found->second - due, 800 * kMillisecond);
            held.erase(held.begin(), held.upper_bound(due));
            held.emplace(found->second, 0);
            most_held = std::max(most_held, held.size() * kPacketSize);
        }
    }
    EXPECT_THAT(loaded.title.tracks[0].prebuffer_bytes,
                testing::AllOf(testing::Ge(most_held), testing::Le(most_held * 1.2)));
}

TEST(IngestTiming, AKeyFrameIsSpreadOverManyNetworkCycles) {
    std::map<Ticks, std::size_t> by_tick;
    std::vector<std::size_t> frames;
    for (const auto& [due, packet] : sent_packets(load(options_for(bursty_clip())))) {
        by_tick[due / (20 * kMillisecond)]++;
        if (pid_of(packet) == kVideoPid) {
            frames.resize(frames.size() + (starts_unit(packet) ? 1 : 0));
            frames.back()++;
        }
    }
    const std::size_t key_frame = std::ranges::max(frames);
    ASSERT_GT(key_frame, 10 * frames[1]);
    for (const auto& [tick, packets] : by_tick) {
        EXPECT_LT(packets * 8, key_frame) << "at " << tick * 20 << " ms";
    }
}

TEST(IngestTiming, DatagramsAreFullExceptBeforeAnEntryPointAndInTheTail) {
    const Loaded loaded = load(options_for(usual_clip("mp4")));
    const auto& datagrams = loaded.datagrams[0];
    ASSERT_GT(datagrams.size(), 200);
    for (std::size_t i = 0; datagrams.at(i).due < loaded.title.duration; i++) {
        if (!datagrams[i].has(SBVS_SLICE_LEAD_IN) && !datagrams[i + 1].has(SBVS_SLICE_ENTRY)) {
            EXPECT_EQ(datagrams[i].packets().size(), 7) << "datagram " << i;
        }
    }
}

TEST(IngestTiming, PositionsAreTheSourcesAndTimestampsStartNearZero) {
    const std::string late = remuxed(usual_clip("mp4"), "late.ts", "-output_ts_offset 38604");
    const std::string wrapping = remuxed(usual_clip("mp4"), "wrap.ts", "-output_ts_offset 95439");
    for (const std::string& path : {usual_clip("mp4"), late, wrapping}) {
        const Loaded loaded = load(options_for(path));
        const format::Track& track = loaded.title.tracks[0];
        ASSERT_EQ(loaded.entry_points().size(), 6) << path;
        const double start = start_time(write_file("sent.ts", loaded.play()), "v");
        EXPECT_THAT(start, testing::AllOf(testing::Ge(0), testing::Lt(0.7)));
        for (std::size_t i = 0; i < 6; i++) {
            EXPECT_EQ(track.entries[i].position, i * 1s);
        }
        EXPECT_NEAR(start_time(write_file("sent.ts", loaded.play(0, 4)), "v"), start + 4, 1e-4);
        EXPECT_EQ(track.entries.back().due, loaded.title.duration) << "a loop would drift";
    }
}

TEST(IngestTiming, SoundKeepsItsOffsetFromThePicture) {
    for (const char* offset : {"0.3", "-0.3", "2"}) {
        const std::string path = scratch_path("offset.mkv");
        run_ffmpeg(fmt::format("-i '{0}' -itsoffset {1} -i '{0}' -map 0:v -map 1:a -c copy '{2}'",
                               usual_clip("mp4"), offset, path));
        const std::string sent = write_file("sent.ts", load(options_for(path)).play());
        EXPECT_NEAR(start_time(sent, "a") - start_time(sent, "v"),
                    start_time(path, "a") - start_time(path, "v"), 0.001);
    }
}

TEST(IngestTiming, FramesWithOnlyDecodeTimesAreShownInOrder) {
    const std::string raw = remuxed(usual_clip("mp4"), "usual.h264", "");
    for (const std::string& path : {raw, remuxed(raw, "h264.avi", "")}) {
        const Loaded loaded = load(options_for(path));
        std::istringstream shown(run_ffprobe("-show_entries frame=pts -of default=nw=1:nk=1 " +
                                             write_file("sent.ts", loaded.play())));
        const std::vector<int> times(std::istream_iterator<int>{shown}, {});
        ASSERT_EQ(times.size(), 6 * kFrameRate) << path;
        for (std::size_t i = 1; i < times.size(); i++) {
            ASSERT_EQ(times[i] - times[i - 1], 90000 / kFrameRate) << path << " at frame " << i;
        }
    }
}

TEST(IngestTiming, JoinedRecordingsBecomeOneTimeline) {
    const Bytes early = read_file(usual_clip("ts"));
    const Bytes late = read_file(remuxed(usual_clip("mp4"), "late.ts", "-output_ts_offset 38604"));
    const Loaded loaded = load(options_for(write_file("joined.ts", join({early, late, early}))));
    EXPECT_NEAR(loaded.seconds(), 18, 0.3);
    EXPECT_THAT(loaded.notes, testing::HasSubstr("jumps in the timestamps: 2"));
    EXPECT_EQ(decode(loaded.play()).pictures.size(), 18 * kFrameRate);

    std::map<std::uint16_t, Ticks> last;
    for (const auto& [due, packet] : sent_packets(loaded)) {
        if (const auto stamps = timestamps_of(packet)) {
            last[pid_of(packet)] = stamps->pts;
        }
    }
    EXPECT_NEAR(to_seconds(last[kVideoPid]), to_seconds(last[kVideoPid + 1]), 0.2);
}

TEST(IngestTiming, TheHeadersDurationIsNotBelieved) {
    const Bytes claim = [] {
        Bytes file = read_file(usual_clip("flv"));
        const std::string key = "duration";
        const auto found = std::ranges::search(file, key);
        found.end()[2] += 0x80;  // in the exponent of a big-endian double
        return file;
    }();
    const std::string path = write_file("claim.flv", claim);
    ASSERT_GT(std::stod(run_ffprobe("-show_entries format=duration -of csv=p=0 " + path)), 1000);
    EXPECT_NEAR(load(options_for(path)).seconds(), 6, 0.1);
}

TEST(IngestTiming, AnyCycleGivesTheSameStream) {
    Options options = options_for(usual_clip("mp4"));
    const Bytes expected = load(options).play();
    for (const auto cycle : {100ms, 333ms, 10'000ms}) {
        options.cycle = cycle;
        EXPECT_TRUE(load(options).play() == expected);
    }
    options.cycle = 0s;
    EXPECT_THAT(refusal(options), testing::HasSubstr("I/O cycle"));
}

}  // namespace
}  // namespace sbvs::ingest::test
