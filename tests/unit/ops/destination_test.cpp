// SPDX-License-Identifier: GPL-2.0
#include "ops/stream/destination.hpp"

#include <gtest/gtest.h>

#include "util/error.hpp"

namespace sbvs::ops {
namespace {

TEST(Destination, IsAUrlWithAPort) {
    const auto parts = [](const char* url) {
        const StreamUrl destination = parse_stream_url(url);
        return fmt::format("{} {} {}", destination.rtp, destination.host, destination.port);
    };
    EXPECT_EQ(parts("rtp://host:5004"), "true host 5004");
    EXPECT_EQ(parts("udp://@239.1.1.1:1"), "false 239.1.1.1 1");
    EXPECT_EQ(parts("rtp://[fe80::1%eth0]:65535"), "true fe80::1%eth0 65535");
    for (const char* bad : {"", "host:1", "http://host:1", "rtp://host", "rtp://:1", "rtp://[::1]",
                            "rtp://::1:5004", "rtp://h:0", "rtp://h:65536", "rtp://h:1/x"}) {
        EXPECT_THROW(parse_stream_url(bad), Error) << bad;
    }
}

TEST(Destination, DscpIsANumberOrAName) {
    EXPECT_EQ(parse_dscp("63"), 63);
    EXPECT_EQ(parse_dscp("AF41"), 34);
    EXPECT_EQ(parse_dscp("cs5"), 40);
    EXPECT_EQ(parse_dscp("ef"), 46);
    for (const char* bad : {"64", "af51", "af14", "cs8", ""}) {
        EXPECT_THROW(parse_dscp(bad), Error) << bad;
    }
}

}  // namespace
}  // namespace sbvs::ops
