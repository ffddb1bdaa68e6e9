// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include "segment.hpp"

namespace sbvs::simulation {
namespace {

constexpr u64 kOne = 0x020000000001;
constexpr u64 kTwo = 0x020000000002;

sbvs_frame token() {
    return {.type = SBVS_RETHER_TOKEN,
            .sender = kOne,
            .subject = kTwo,
            .stamp = 0x1122334455667788,
            .serial = {.generation = 7, .creator = kOne, .sequence = 9},
            .params = {.rate_kbps = 100'000, .cycle_us = 20'000, .ordinary_percent = 10},
            .token = {.cycle = 5,
                      .left_ns = 0x10000,
                      .credit_ns = 0x100,
                      .turn = SBVS_RETHER_TURN_ORDINARY,
                      .cursor = 1,
                      .holder = 1,
                      .members = {2, {{kOne, 0x80000, SBVS_RETHER_SERVED}, {kTwo, 0, 0}}}}};
}

bool parses(const Bytes& bytes) {
    sbvs_frame frame;
    return sbvs_frame_parse(&frame, bytes.data(), bytes.size());
}

// Released nodes speak these bytes, so they may never change.
TEST(RingFrame, HasTheDocumentedLayout) {
    std::string hex;
    for (const u8 byte : build(token())) {
        hex += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
    }
    EXPECT_EQ(hex,
              "01030070020000000001020000000002"
              "11223344556677880000000000000000"
              "00000000000000090000000702000000"
              "00010a00000186a000004e2000000000"
              "00000005000100000000010001010200"
              "020000000001010000080000020000000002000000000000"
              "0000000000000000");
}

TEST(RingFrame, IgnoresPaddingAndLaterAdditions) {
    const Bytes plain = build(token());
    Bytes bytes = plain;
    bytes.resize(bytes.size() + 20, 0xff);
    bytes[offsetof(sbvs_rether_header, length) + 1] += 12;
    bytes[offsetof(sbvs_rether_header, spare)] = 0xff;
    sbvs_frame frame;
    ASSERT_TRUE(sbvs_frame_parse(&frame, bytes.data(), bytes.size()));
    EXPECT_EQ(build(frame), plain);
}

TEST(RingFrame, RejectsEveryTruncationAndOtherVersions) {
    Bytes bytes = build(token());
    for (auto end = bytes.begin(); end != bytes.end(); ++end) {
        EXPECT_FALSE(parses({bytes.begin(), end}));
    }
    bytes[0] = 2;
    EXPECT_FALSE(parses(bytes));
}

TEST(RingFrame, RejectsWhatMakesNoSense) {
    const std::vector<void (*)(sbvs_frame&)> faults{
        [](sbvs_frame& frame) { frame.type = 0; },
        [](sbvs_frame& frame) { frame.type = SBVS_RETHER_STALE + 1; },
        [](sbvs_frame& frame) { frame.sender = kTwo + 1; },
        [](sbvs_frame& frame) { frame.subject = kTwo + 1; },
        [](sbvs_frame& frame) { frame.params.rate_kbps = 0; },
        [](sbvs_frame& frame) { frame.params.rate_kbps = 1000; },
        [](sbvs_frame& frame) { frame.params.cycle_us = 2'000'000; },
        [](sbvs_frame& frame) { frame.params.ordinary_percent = 0; },
        [](sbvs_frame& frame) { frame.token.left_ns = 21 * kMs; },
        [](sbvs_frame& frame) { frame.token.credit_ns = 10 * kMs; },
        [](sbvs_frame& frame) { frame.token.turn = 3; },
        [](sbvs_frame& frame) { frame.token.cursor = 2; },
        [](sbvs_frame& frame) { frame.token.members.count = 0; },
        [](sbvs_frame& frame) { frame.token.members.at[1].hold_ns = 18 * kMs; },
        [](sbvs_frame& frame) { frame.token.members.at[1].address = frame.subject = kOne; },
        [](sbvs_frame& frame) { frame.token.members.at[1].address = frame.subject = 1ULL << 40; },
    };
    ASSERT_TRUE(parses(build(token())));
    for (std::size_t i = 0; i < faults.size(); ++i) {
        sbvs_frame frame = token();
        faults[i](frame);
        EXPECT_FALSE(parses(build(frame))) << "fault " << i;
    }
}

}  // namespace
}  // namespace sbvs::simulation
