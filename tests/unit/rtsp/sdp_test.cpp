// SPDX-License-Identifier: GPL-2.0
#include "rtsp/sdp.hpp"

#include <gmock/gmock.h>

#include "rejection.hpp"

using namespace sbvs::rtsp;
using namespace std::chrono_literals;
using testing::HasSubstr;

TEST(Sdp, HasWhatPlayersNeedToSeek) {
    const Description description{"A film",      7,      "::1", 90500ms, 4000, "rtsp://h/t",
                                  {-4000, 4000}, {0, 5}, 9000};
    const auto text = to_string(description);
    EXPECT_THAT(text, HasSubstr("\r\na=range:npt=0.000-90.500\r\nm=video 0 RTP/AVP 33\r\n"));
    EXPECT_EQ(parse_sdp(text), description);
}

TEST(Sdp, ANameCannotAddALine) {
    EXPECT_THAT(to_string(Description{.name = "x\r\nc=IN IP4 192.0.2.1"}),
                HasSubstr("\r\ns=x  c=IN IP4 192.0.2.1\r\n"));
}

TEST(Sdp, OtherMediaAreIgnored) {
    const std::string audio = "m=audio 0 RTP/AVP 0\na=control:audio\n";
    EXPECT_EQ(parse_sdp(audio + "m=video 0 RTP/AVP 33\na=control:ts\n" + audio).control, "ts");
    EXPECT_EQ(rejection_of([&] { parse_sdp(audio); }), Status::kBadRequest);
}
