// SPDX-License-Identifier: GPL-2.0
#include "ops/boot_config.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "util/error.hpp"

namespace sbvs::ops {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::StartsWith;

std::string complaint(std::string_view document) {
    try {
        parse_channels(document, "f");
        return "";
    } catch (const Error& error) {
        return error.what();
    }
}

TEST(BootConfig, TakesTimesAndOneArrayOrSeveral) {
    EXPECT_EQ(parse_boot_config("", "f").wait, 30s);
    EXPECT_EQ(parse_boot_config("wait = 0", "f").wait, 0s);
    EXPECT_EQ(parse_boot_config("wait = '1m30s'", "f").wait, 90s);
    EXPECT_THAT(parse_boot_config("manual_arrays = 'a'", "f").manual_arrays, ElementsAre("a"));
    EXPECT_THAT(parse_boot_config("manual_arrays = ['a', 'b']", "f").manual_arrays,
                ElementsAre("a", "b"));
}

TEST(BootConfig, TheRecoveryLimitIsAShortTimeOrOff) {
    EXPECT_EQ(parse_boot_config("", "f").recovery_limit, 1s);
    EXPECT_EQ(parse_boot_config("error_recovery_limit = '300ms'", "f").recovery_limit, 300ms);
    EXPECT_EQ(parse_boot_config("error_recovery_limit = 25", "f").recovery_limit, 25s);
    EXPECT_EQ(parse_boot_config("error_recovery_limit = 'off'", "f").recovery_limit, std::nullopt);
    EXPECT_THROW(parse_boot_config("error_recovery_limit = 0", "f"), Error);
    EXPECT_THROW(parse_boot_config("error_recovery_limit = 26", "f"), Error);
}

TEST(BootConfig, AFileThatIsNamedMustExist) {
    EXPECT_EQ(load_boot_config("/dev/null").wait, 30s);
    EXPECT_THAT(load_channels("/dev/null"), testing::IsEmpty());
    EXPECT_THROW(load_boot_config("/nonexistent/boot.toml"), Error);
    EXPECT_THROW(load_channels("/nonexistent/channels.toml"), Error);
}

TEST(Channels, HaveTheOptionsOfStreamStart) {
    const Channels channels = parse_channels(R"(
        [channel.lobby]
        url = "rtp://[ff15::1]:5004"
        title = "Our ship"
        array = "films"
        at = 10
        until = "5:00"
        rendition = 2
        fall_back = true
        ttl = 4
        dscp = "af41"
        interface = "eth1")",
                                             "f");
    EXPECT_EQ(
        channels.at("lobby"),
        (Channel{
            "Our ship", "films", {{true, "ff15::1", 5004}, 4, 34, "eth1"}, 10s, 300s, 2, true}));
}

TEST(Channels, AreReadAsWindowsSavesThem) {
    const Channels channels =
        parse_channels("\xef\xbb\xbf[channel.\"Café\"]\r\nurl = 'udp://a:1'\r\n", "f");
    EXPECT_EQ(channels.at("Café").title, "Café");
    EXPECT_EQ(complaint("\xff\xfe["), "f is in UTF-16; save it as UTF-8");
}

TEST(Channels, FaultsHaveTheirLine) {
    const std::string lobby = "[channel.a]\nurl = 'udp://a:1'\n";
    EXPECT_THAT(complaint("[channel.a]\ntitle = 'x'"), StartsWith("f:1: a: needs a url"));
    EXPECT_THAT(complaint("[channel.a]\nurl = 'http://a'"), StartsWith("f:2: url: 'http://a'"));
    EXPECT_THAT(complaint(lobby + "tittle = 'x'"), StartsWith("f:3: tittle: no such setting"));
    EXPECT_THAT(complaint(lobby + "until = 0"), StartsWith("f:1: a: until must be later"));
    EXPECT_THAT(complaint("[[channel]]\nurl = 'udp://a:1'"),
                StartsWith("f:1: channel: each needs a name, as in [channel.lobby]"));
    EXPECT_EQ(complaint(lobby + "[channel.b]\nurl = 'rtp://a:1'"),
              "f:3: b: goes to the same address and port as channel 'a'");
    EXPECT_EQ(complaint(lobby + "[channel.b]\nurl = 'udp://a:1'\ninterface = 'eth1'"), "");
}

}  // namespace
}  // namespace sbvs::ops
