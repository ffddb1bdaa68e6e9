// SPDX-License-Identifier: GPL-2.0
#include "vsd/config.hpp"

#include <gmock/gmock.h>

#include <filesystem>

#include "rtsp/digest.hpp"
#include "util/error.hpp"

namespace sbvs::vsd {

using namespace std::chrono_literals;

TEST(VsdConfig, TheExampleShowsTheDefaults) {
    const auto top = std::filesystem::path(__FILE__).parent_path() / "../../..";
    EXPECT_EQ(load_config(top / "userspace/vsd/vsd.toml"), Config());
}

TEST(VsdConfig, ReadsEverySetting) {
    const auto config = parse_config(R"(
        listen = ["10.0.0.1:554", "[::1]:8554"]
        udp = false
        udp_ports = "4000-4001"
        dscp = 34
        fall_back = false
        metrics = "*:9000"
        [limits]
        request_size = "4K"
        request_time = 3
        idle_time = "1m30s"
        pause_time = "2h"
        connections = 5
        connections_per_address = 6
        streams_per_address = 7
        share_per_address = 3
        busy_percent = 40
        idle_streams_per_address = 0
        [authentication]
        users.alice = { password = "secret" }
        users.bob = { md5 = "0123456789abcdef0123456789abcdef" }
        realm = "ship"
    )",
                                     "vsd.toml");
    const Config expected{
        .listen = {{"10.0.0.1", 554}, {"::1", 8554}},
        .udp = false,
        .udp_ports = {4000, 4001},
        .dscp = 34,
        .fall_back = false,
        .limits = {4096, 3s, 90s, 2h, 5, 6, 7, 3, 40, 0},
        .authentication = {{"ship",
                            {{"alice", rtsp::password_hash("alice", "ship", "secret")},
                             {"bob", "0123456789abcdef0123456789abcdef"}}}},
        .metrics = {{{"", 9000}, true}},
    };
    EXPECT_EQ(config, expected);
}

TEST(VsdConfig, ErrorsSayWhereAndWhat) {
    const std::pair<const char*, const char*> cases[] = {
        {"\nlisen = 1", "f:2: lisen: no such setting"},
        {"[limits]\n\nconnections = 0", "f:3: connections: must be a whole number from 1 to"},
        {"limits.idle_time = \"1s\"", "f:1: idle_time: must be from 2s to 1h"},
        {"limits.request_size = \"1M\"", "f:1: request_size: must be from 2K to 64K"},
        {"limits = 3", "f:1: limits: must be a table"},
        {"listen = \"localhost:8554\"", "f:1: listen: 'localhost:8554' is not a numeric"},
        {"listen = []", "f:1: listen: must name at least one"},
        {"metrics = 9554", "f:1: metrics: must be true, false or an address"},
        {"udp = 1", "f:1: udp: must be true or false"},
        {"udp = false\ntcp = false", "f: udp and tcp are both false"},
        {"udp_ports = \"4001-4002\"", "f:1: udp_ports: must run from an even port"},
        {"[authentication]", "f:1: authentication: nobody could play"},
        {"authentication.users.a = \"b\"", "f:1: a: must be { password"},
        {"authentication.users.a.md5 = \"b\"", "f:1: md5: must be what md5sum prints"},
        {"authentication.realm = \"a\\r\\nb\"", "f:1: realm: must be text"},
        {"\n\nlisten =", "f:3: "},
    };
    for (const auto& entry : cases) {
        EXPECT_THAT([&] { parse_config(entry.first, "f"); },
                    testing::ThrowsMessage<Error>(testing::StartsWith(entry.second)));
    }
}

TEST(VsdConfig, MetricsAreOnLoopbackUnlessTurnedOff) {
    EXPECT_EQ(parse_config("", "f").metrics, (MetricsSetting{{"127.0.0.1", 9554}, false}));
    EXPECT_EQ(parse_config("metrics = false", "f").metrics, std::nullopt);
}

TEST(VsdConfig, EndpointsAreNumeric) {
    for (const auto* text : {"*:1", "127.0.0.1:65535", "[fd00::1]:554"}) {
        EXPECT_EQ(to_string(parse_endpoint(text)), text);
    }
    for (const auto* text : {"", "8554", "*", "*:0", "::1:554", "[::1]", "[1.2.3.4]:1", "[:1"}) {
        EXPECT_THROW(parse_endpoint(text), Error) << text;
    }
}

}  // namespace sbvs::vsd
