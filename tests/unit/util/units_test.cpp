// SPDX-License-Identifier: GPL-2.0
#include "util/units.hpp"

#include <gtest/gtest.h>

#include "util/error.hpp"

namespace sbvs {
namespace {

using namespace std::chrono_literals;

TEST(Units, ParsesSizes) {
    EXPECT_EQ(parse_size("4096"), 4096U);
    EXPECT_EQ(parse_size("512k"), 524'288U);
    EXPECT_EQ(parse_size("1.5 GiB"), 1'610'612'736U);
    EXPECT_EQ(parse_size("4MB"), 4'000'000U);
    for (const char* bad : {"", "M", "-1", "4Mb", "4iB", "1e3", "1.2.3", "4MM", "99999P"}) {
        EXPECT_THROW(parse_size(bad), Error) << bad;
    }
}

TEST(Units, ParsesRates) {
    for (const char* rate : {"4M", "4Mbit", "4 Mb/s", "4000kbps", "4000000", "0.5MB/s", "4m"}) {
        EXPECT_EQ(parse_rate(rate), 4'000'000U) << rate;
    }
    for (const char* bad : {"", "fast", "4MB", "inf", "4M.mp4", "-4M"}) {
        EXPECT_THROW(parse_rate(bad), Error) << bad;
    }
}

TEST(Units, ParsesTimes) {
    for (const char* time : {"90", "1:30", "0:01:30", "1m30s", "1min 30s", "1.5m", "90000ms"}) {
        EXPECT_EQ(parse_time(time), 90s) << time;
    }
    EXPECT_EQ(parse_time("1:02:03.5"), 1h + 2min + 3500ms);
    EXPECT_EQ(parse_time("100:00"), 100min);
    EXPECT_EQ(parse_time("0.000001"), 1us);
    for (const char* bad : {"", ".", "-5", "1:60", "1:", ":30", "1.5:00", "1:2:3:4", "30s1m",
                            "1m30", "5d", "s", "99999999999h"}) {
        EXPECT_THROW(parse_time(bad), Error) << bad;
    }
}

TEST(Units, ParsesFactors) {
    EXPECT_EQ(parse_factor("0.5x"), 500);
    EXPECT_EQ(parse_factor("-16"), -16'000);
    EXPECT_EQ(parse_factor("+4×"), 4000);
    for (const char* bad : {"", "x", "--4", "4y", "3000000"}) {
        EXPECT_THROW(parse_factor(bad), Error) << bad;
    }
}

TEST(Units, Prints) {
    EXPECT_EQ(format_size(0), "0 B");
    EXPECT_EQ(format_size(1536), "1.50 KiB");
    EXPECT_EQ(format_size((1 << 20) - 1), "1.00 MiB");
    EXPECT_EQ(format_size(UINT64_MAX), "16384 PiB");
    EXPECT_EQ(format_rate(12'340'000), "12.3 Mb/s");
    EXPECT_EQ(format_span(250ms), "250 ms");
    EXPECT_EQ(format_time(7s), "0:07");
    EXPECT_EQ(format_time(59'999'900us), "1:00");
    EXPECT_EQ(format_time(1h + 2min + 3050ms), "1:02:03.050");
    EXPECT_EQ(format_factor(-4000), "-4x");
    EXPECT_EQ(format_factor(250), "0.25x");
}

TEST(Units, ReadsBackTheTimesThatItPrints) {
    for (auto time = 0ms; time < 200h; time = time * 3 + 7ms) {
        EXPECT_EQ(parse_time(format_time(time)), time);
    }
}

}  // namespace
}  // namespace sbvs
