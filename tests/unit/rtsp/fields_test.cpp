// SPDX-License-Identifier: GPL-2.0
#include "rtsp/fields.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "rejection.hpp"

using namespace sbvs::rtsp;
using namespace std::chrono_literals;

TEST(RtspRange, ReadsEveryFormOfNpt) {
    EXPECT_EQ(parse_range("npt=0.000-"), (Range{0s, {}}));
    EXPECT_EQ(parse_range("npt=now-"), Range{});
    EXPECT_EQ(parse_range("npt=-20"), (Range{{}, 20s}));
    EXPECT_EQ(parse_range("npt=1:02:03.5-7.;time=19970123T153600Z"), (Range{3723500ms, 7s}));
    EXPECT_EQ(parse_range("npt=1.9999999999-"), (Range{2s, {}}));
}

TEST(RtspRange, RejectsOtherUnitsAndNonsense) {
    EXPECT_EQ(rejection_of([] { parse_range("smpte=0:10:00-"); }), Status::kHeaderNotValid);
    for (const auto* text : {"npt=", "npt=-", "npt=1e9-", "npt=nan-", "npt=0:61:00-", "npt=1:30-",
                             "npt=99999999999999999999-", "npt=1--2"}) {
        EXPECT_EQ(rejection_of([&] { parse_range(text); }), Status::kInvalidRange) << text;
    }
}

TEST(RtspRange, MaySayWhenItTakesEffect) {
    EXPECT_EQ(parse_range_time("npt=0-"), std::nullopt);
    EXPECT_EQ(parse_range_time("npt=0-; Time=19970123T153607.25Z"),
              std::chrono::sys_seconds(854033767s));
    for (const std::string time : {"", "soon", "19970230T153600Z", "19970123T156100Z"}) {
        EXPECT_EQ(rejection_of([&] { parse_range_time("npt=0-;time=" + time); }),
                  Status::kHeaderNotValid);
    }
}

RC_GTEST_PROP(RtspRange, KeepsEveryMicrosecond, ()) {
    const std::chrono::microseconds start(*rc::gen::inRange<std::int64_t>(0, 1LL << 45));
    const Range range{start, start + 1us};
    RC_ASSERT(parse_range(to_string(range)) == range);
}

TEST(RtspRate, IsInThousandths) {
    EXPECT_EQ(parse_scale("-4"), -4000);
    EXPECT_EQ(parse_scale("0.33333333333333331"), 333);
    EXPECT_EQ(format_scale(1000), "1.0");
    EXPECT_EQ(format_scale(-25), "-0.025");
    for (const auto* text : {"", "0", "-0.0001", "fast", "4000000", "--1"}) {
        EXPECT_EQ(rejection_of([&] { parse_scale(text); }), Status::kBadRequest) << text;
    }
}

TEST(RtspFields, RtpInfoAndSession) {
    const RtpInfo info{"rtsp://h/t?rendition=1", 65535, 4000000000};
    EXPECT_EQ(to_string(info), "url=rtsp://h/t?rendition=1;seq=65535;rtptime=4000000000");
    EXPECT_EQ(parse_rtp_info(to_string(info)), info);
    EXPECT_EQ(parse_session("ab12; timeout=30"), (SessionField{"ab12", 30s}));
    EXPECT_EQ(to_string(SessionField{"ab12", 30s}), "ab12;timeout=30");
}

TEST(RtspFields, Parameters) {
    const Headers parameters{{"hold", "3"}, {"position", ""}};
    EXPECT_EQ(parse_parameters("hold:3\n\r\nposition"), parameters);
    EXPECT_EQ(format_parameters(parameters), "hold: 3\r\nposition\r\n");
}
