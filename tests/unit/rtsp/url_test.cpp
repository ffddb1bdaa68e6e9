// SPDX-License-Identifier: GPL-2.0
#include "rtsp/url.hpp"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "rejection.hpp"

using namespace sbvs::rtsp;

TEST(RtspUrl, HasAllItsParts) {
    const auto url = parse_url("RTSP://al%69ce:p:w@[::1]:8554/a%20b/c?rendition=1");
    EXPECT_EQ(url, (Url{"alice", "p:w", "::1", 8554, "a%20b/c", "rendition=1"}));
    EXPECT_EQ(to_string(url), "rtsp://[::1]:8554/a%20b/c?rendition=1");
    EXPECT_EQ(parse_url("rtsp://host"), Url{.host = "host"});
    EXPECT_EQ(parse_url("/film"), Url{.path = "film"});
}

TEST(RtspUrl, RejectsOthers) {
    for (const auto* text :
         {"", "*", "http://h/", "rtsp:///t", "rtsp://h:0/", "rtsp://h:65536/", "rtsp://[::1/t"}) {
        EXPECT_EQ(rejection_of([&] { parse_url(text); }), Status::kBadRequest) << text;
    }
}

TEST(RtspUrl, APasswordIsNotQuotedAsABadPort) {
    using testing::HasSubstr;
    using testing::ThrowsMessage;
    for (const auto* text : {"rtsp://alice:secret/1@host/film", "rtsp://alice:secret?@host/film"}) {
        EXPECT_THAT([&] { parse_url(text); },
                    ThrowsMessage<Rejection>(AllOf(HasSubstr("%2F"), Not(HasSubstr("secret")))));
    }
    EXPECT_THAT([] { parse_url("rtsp://alice:secret@host:http/film"); },
                ThrowsMessage<Rejection>(HasSubstr("'http' is not a port")));
}

TEST(RtspUrl, StrayPercentSignsStandForThemselves) {
    EXPECT_EQ(percent_decode("100%%zz%41%4"), "100%%zzA%4");
}

RC_GTEST_PROP(RtspUrl, CarriesAnyName, (const std::string& name)) {
    RC_ASSERT(percent_decode(parse_url("rtsp://h/" + percent_encode(name)).path) == name);
}
