// SPDX-License-Identifier: GPL-2.0
#include "rtsp/transport.hpp"

#include <gtest/gtest.h>

using namespace sbvs::rtsp;

TEST(RtspTransport, KeepsTheUsableAlternativesInOrder) {
    const auto transports = parse_transports(
        "RTP/AVP;multicast,RTP/SAVP;client_port=2-3,rtp/avp/udp;unicast;client_port=5000-5001;"
        "mode=\"PLAY\",RTP/AVP/TCP;interleaved=0-1,RAW/RAW/UDP;x=\"a,b\";client_port=6000");
    EXPECT_EQ(transports, (std::vector<Transport>{
                              {.protocol = Protocol::kRtpUdp, .client_port = Ports{5000, 5001}},
                              {.protocol = Protocol::kRtpTcp, .interleaved = Channels{0, 1}},
                              {.protocol = Protocol::kRawUdp, .client_port = Ports{6000, {}}},
                          }));
}

TEST(RtspTransport, LeavesOutWhatIsMalformed) {
    for (const auto* text : {"", ";", "RTP/AVP;client_port=0-1", "RTP/AVP;client_port=65536",
                             "RTP/AVP;client_port=2-x", "RTP/AVP/TCP;interleaved=256",
                             "RTP/AVP;client_port=2-3;mode=record"}) {
        EXPECT_TRUE(parse_transports(text).empty()) << text;
    }
}

TEST(RtspTransport, IsWrittenInFull) {
    const Transport transport{
        .client_port = Ports{5000, 5001}, .server_port = Ports{6000, 6001}, .ssrc = 0xabc};
    EXPECT_EQ(to_string(transport),
              "RTP/AVP;unicast;client_port=5000-5001;server_port=6000-6001;ssrc=00000ABC");
    EXPECT_EQ(parse_transports(to_string(transport)), std::vector{transport});
}
