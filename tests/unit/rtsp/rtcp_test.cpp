// SPDX-License-Identifier: GPL-2.0
#include "rtsp/rtcp.hpp"

#include <gtest/gtest.h>

using namespace sbvs::rtsp;
using namespace std::chrono_literals;

TEST(Rtcp, AGoodbyeIsLaidOutAsTheStandardSays) {
    const Report report{.ssrc = 9, .sender = {{0x100000002, 3, 4, 5}}, .cname = "ab", .bye = true};
    const std::vector<std::uint8_t> bytes{
        0x80, 200, 0, 6, 0, 0, 0, 9, 0, 0, 0,   1,   0, 0, 0, 2,  // sender report
        0,    0,   0, 3, 0, 0, 0, 4, 0, 0, 0,   5,                //
        0x81, 202, 0, 3, 0, 0, 0, 9, 1, 2, 'a', 'b', 0, 0, 0, 0,  // CNAME
        0x81, 203, 0, 1, 0, 0, 0, 9,                              // BYE
    };
    EXPECT_EQ(to_bytes(report), bytes);
    EXPECT_EQ(parse_report(bytes), report);
}

TEST(Rtcp, AGoodbyeMayGiveItsReason) {
    const Report report{.ssrc = 9, .bye = true, .bye_reason = "gone"};
    auto bytes = to_bytes(report);
    EXPECT_EQ(
        std::vector(bytes.end() - 16, bytes.end()),
        (std::vector<std::uint8_t>{0x81, 203, 0, 3, 0, 0, 0, 9, 4, 'g', 'o', 'n', 'e', 0, 0, 0}));
    EXPECT_EQ(parse_report(bytes), report);
    bytes[bytes.size() - 8] = 8;  // one more than there is room for
    EXPECT_EQ(parse_report(bytes), (Report{.ssrc = 9, .bye = true}));
}

TEST(Rtcp, AReceiverReportKeepsTheSignOfItsLoss) {
    const Report report{.ssrc = 1, .reception = {{2, 3, -4, 5, 6, 7, 8}}, .cname = "viewer"};
    EXPECT_EQ(parse_report(to_bytes(report)), report);
}

TEST(Rtcp, AWaitIsAnApplicationPacket) {
    const Report report{.ssrc = 9, .sender = SenderInfo(), .wait_ms = 258};
    const auto bytes = to_bytes(report);
    EXPECT_EQ(
        std::vector(bytes.end() - 16, bytes.end()),
        (std::vector<std::uint8_t>{0x80, 204, 0, 3, 0, 0, 0, 9, 'W', 'A', 'I', 'T', 0, 0, 1, 2}));
    EXPECT_EQ(parse_report(bytes), report);
}

TEST(Rtcp, DamagedPacketsAreRefused) {
    auto bytes = to_bytes({.ssrc = 1});
    EXPECT_FALSE(parse_report(std::span(bytes).first(bytes.size() - 1)));
    bytes[0] |= 1;  // claims a reception that is not there
    EXPECT_FALSE(parse_report(bytes));
    EXPECT_FALSE(parse_report({}));
}

TEST(Rtcp, NtpTimeCountsFrom1900) {
    EXPECT_EQ(to_ntp(std::chrono::system_clock::time_point(1500ms)), 0x83aa7e8180000000U);
}
