// SPDX-License-Identifier: GPL-2.0
#include "util/text.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace sbvs {
namespace {

TEST(Text, LeavesOrdinaryTextAlone) {
    for (const char* text : {"", "a b\\c", "Amélie", "七人の侍", "🎬"}) {
        EXPECT_EQ(printable(text), text);
        EXPECT_TRUE(is_printable(text));
    }
}

TEST(Text, EscapesControls) {
    EXPECT_EQ(printable("a\033[2J\r\n\x7f"), "a\\x1b[2J\\x0d\\x0a\\x7f");
    EXPECT_EQ(printable(std::string(1, '\0')), "\\x00");
    EXPECT_EQ(printable("\xc2\x9b"), "\\xc2\\x9b");
    EXPECT_EQ(printable(std::string{'\xe2', '\x80', '\xae'}), "\\xe2\\x80\\xae");
    EXPECT_EQ(quote("\t"), "'\\x09'");
}

TEST(Text, EscapesWhatIsNotUtf8) {
    EXPECT_EQ(printable("caf\xe9!"), "caf\\xe9!");
    for (const char* bad :
         {"\x80", "\xc3", "\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xff"}) {
        EXPECT_FALSE(is_printable(bad)) << printable(bad);
    }
}

TEST(Text, AnyBytesBecomePrintable) {
    std::mt19937 random(1);
    for (int round = 0; round < 2000; ++round) {
        std::string text(random() % 12, 0);
        std::ranges::generate(text, [&] { return static_cast<char>(random()); });
        const std::string safe = printable(text);
        EXPECT_EQ(printable(safe), safe);
        EXPECT_TRUE(std::ranges::none_of(safe, [](unsigned char c) { return c < 32 || c == 127; }));
    }
}

TEST(Text, CountsColumns) {
    EXPECT_EQ(display_width("film"), 4U);
    EXPECT_EQ(display_width("Amélie"), 6U);
    EXPECT_EQ(display_width("七人"), 4U);
}

TEST(Text, IsShortenedBetweenCharacters) {
    EXPECT_EQ(shorten("Amélie", 6), "Amélie");
    EXPECT_EQ(shorten("Amélie", 4), "Amé~");
    EXPECT_EQ(shorten("七人の侍", 5), "七人~");
    EXPECT_EQ(shorten("七人の侍", 4), "七~");
    EXPECT_EQ(shorten("七人の侍", 1), "~");
    EXPECT_EQ(shorten("film", 0), "");
}

}  // namespace
}  // namespace sbvs
