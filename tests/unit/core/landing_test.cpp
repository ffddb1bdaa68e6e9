// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include <array>
#include <sstream>

extern "C" {
#include "kmod/core/playout/landing.h"
}

namespace sbvs::test {
namespace {

using FirstPacket = std::array<u8, SBVS_TS_PACKET>;

void put_stamp(u8* bytes, u64 stamp) {
    bytes[0] = (stamp >> 29 & 0x0e) | 1;
    bytes[1] = stamp >> 22;
    bytes[2] = stamp >> 14 | 1;
    bytes[3] = stamp >> 7;
    bytes[4] = stamp << 1 | 1;
}

FirstPacket first_packet(u64 pts, u64 dts, u8 adaptation = 7) {
    FirstPacket packet{0x47, 0x41, 0x00, 0x30, adaptation};
    u8* pes = &packet[5 + adaptation];
    pes[2] = 1;
    pes[3] = 0xe0;
    pes[7] = pts == dts ? 0x80 : 0xc0;
    put_stamp(pes + 9, pts);
    if (pts != dts) {
        put_stamp(pes + 14, dts);
    }
    return packet;
}

// Each word is a slice. I, P, B and b start frames, which are decoded one after another from
// `start`, and shown at the number that follows; with none, the frame has no timestamps. '-' goes
// on with a frame, and 'a' is sound. What is left out comes back as '.', and '|' marks the end.
std::string land(const std::string& words, u64 start = 90'000) {
    constexpr u64 kFrame = 3600;
    sbvs_landing landing = sbvs_landing_begin();
    std::istringstream in(words);
    std::string sent;
    u8 frame = SBVS_CLASS_I;
    u64 decoded = start;
    for (std::string word; in >> word;) {
        const bool starts = word != "-" && word != "a";
        frame = starts ? std::string_view("aIPBb").find(word[0]) : frame;
        const sbvs_slice slice{.importance = word == "a" ? u8{SBVS_CLASS_VITAL} : frame,
                               .flags = starts ? u8{SBVS_SLICE_FRAME} : u8{0}};
        const FirstPacket packet =
            word.size() > 1 ? first_packet(start + std::stoi(word.substr(1)) * kFrame, decoded)
                            : FirstPacket{};
        decoded += starts ? kFrame : 0;
        const bool was_over = sbvs_landing_is_over(&landing);
        sent += sbvs_landing_drops(&landing, &slice, packet.data()) ? '.' : word[0];
        sent += sbvs_landing_is_over(&landing) != was_over ? "|" : "";
    }
    return sent;
}

TEST(Landing, LeavesOutWhatIsShownBeforeTheKeyFrame) {
    EXPECT_EQ(land("a I3 - b1 a - b2 P6 b4 b5"), "aI-.a..P|bb");
    EXPECT_EQ(land("I5 B3 b2 b4 P9 B7 b6"), "I...PB|b");
}

TEST(Landing, GoesByTimestampsAndNotByClasses) {
    EXPECT_EQ(land("I3 b1 b2 B6 b4"), "I..B|b");  // no P slices at all
    EXPECT_EQ(land("I0 B1 b2"), "I|Bb");          // low delay
    EXPECT_EQ(land("I4 P5 b2 b3 P8"), "IP..P|");  // the key frame's second field
}

TEST(Landing, KeepsALeadingFrameThatHoldsWhatOthersNeed) {
    EXPECT_EQ(land("I3 P1 b2 P6"), "IP.P|");
}

TEST(Landing, FollowsTimestampsThatWrap) {
    EXPECT_EQ(land("I3 b1 b2 P6 b4", (1ULL << 33) - 9000), "I..P|b");
}

TEST(Landing, WithoutTimestampsLeavesOutOnlySpareFrames) {
    EXPECT_EQ(land("I3 b B b P b"), "I.B.P|b");
    EXPECT_EQ(land("I b"), "I|b");
}

TEST(Landing, EndsInATrackWithoutVideo) {
    sbvs_landing landing = sbvs_landing_begin();
    const sbvs_slice sound{.importance = SBVS_CLASS_VITAL, .flags = SBVS_SLICE_FRAME};
    for (int i = 0; i < 100; i++) {
        EXPECT_FALSE(sbvs_landing_drops(&landing, &sound, FirstPacket{}.data()));
    }
    EXPECT_TRUE(sbvs_landing_is_over(&landing));
}

TEST(Landing, ReadsNothingBeyondThePacket) {
    const sbvs_slice key{.importance = SBVS_CLASS_I, .flags = SBVS_SLICE_FRAME};
    for (int adaptation = 0; adaptation < 256; adaptation++) {
        FirstPacket packet = first_packet(7200, 0, std::min(adaptation, 164));
        packet[4] = adaptation;
        sbvs_landing landing = sbvs_landing_begin();
        sbvs_landing_drops(&landing, &key, packet.data());
        EXPECT_EQ(landing.has_key, adaptation <= 164);
    }
}

}  // namespace
}  // namespace sbvs::test
