// SPDX-License-Identifier: GPL-2.0
#include "plan/trace.hpp"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "plan/saved_text.hpp"
#include "util/error.hpp"

namespace sbvs::plan {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

std::string complaint(std::string_view text) {
    try {
        parse_trace(text, {});
    } catch (const Error& error) {
        return error.what();
    }
    return "accepted";
}

std::string widen(std::string_view text, std::size_t width, bool big_endian) {
    std::string wide;
    for (const char c : text) {
        const std::string padding(width - 1, '\0');
        wide += big_endian ? padding + c : c + padding;
    }
    return wide;
}

TEST(PlanTrace, ReadsSizesHoweverTheyWereSaved) {
    const std::string plain = "bytes\r\n12000\r\n800\r\n1500\r\n";
    for (const std::string& text : {
             "12000\n800\n1500"s,
             "\xef\xbb\xbf"
             "12000\r800\r\r1500\r\x1a"s,
             "\xff\xfe" + widen(plain, 2, false),
             "\xfe\xff" + widen(plain, 2, true),
             widen(plain, 2, false),
             "\xff\xfe\0\0"s + widen(plain, 4, false),
             "# Star Wars\n0 I 12000\n1  B\t800\n2 P 1500\n"s,
             "Trace of reel 2\n\nsep=;\nframe;type;Size\n1;I;12.000\n2;B;800\n3;P;1.500\n;;\n"s,
             "\"n\",\"pkt_size\"\n\"1\",\"12,000\"\n\"2\",\"800\"\n\"3\",\"1,500\"\n"s,
             "size,quality\n1.2E+04,7\n800.0,3\n+1500,9\n"s,
             "frame,0.00,12000,I,\nframe,0.04,800,B\nframe,0.08,1500,P\n"s,
             "Gr\xf6\xdf"
             "e\n 12000 \n800\xc2\xa0\n1500\n"s,
             "size (bits)\n96000\n6400\n12000\n"s,
         }) {
        EXPECT_TRUE(is_text(text)) << text;
        EXPECT_THAT(parse_trace(text, {}).frame_bytes, ElementsAre(12000, 800, 1500)) << text;
    }
}

TEST(PlanTrace, TakesTheFrameRateFromTimesOrFromTheUser) {
    constexpr std::string_view kTimed = "time_ms,size\n0,9\n40,8\n20,7\n";
    EXPECT_DOUBLE_EQ(parse_trace(kTimed, {}).frames_per_second.value(), 50);
    EXPECT_DOUBLE_EQ(parse_trace(kTimed, {.frames_per_second = 30}).frames_per_second.value(), 30);
    EXPECT_DOUBLE_EQ(parse_trace("time;size\n0;9\n0,1;8\n", {}).frames_per_second.value(), 10);
    EXPECT_EQ(parse_trace("9\n8\n", {}).frames_per_second, std::nullopt);
}

// 60 frames a second in the order of decoding, with B-frames. The clock counts `units` a second.
std::string timed_frames(double units, int places, char separator = ',') {
    std::string text;
    for (int i = 0; i <= 600; ++i) {
        const int shown = i == 0 ? 0 : i % 3 == 1 ? i + 2 : i - 1;
        text += fmt::format("{:.{}f}{}{}\n", (1.4 + shown / 60.0) * units, places, separator,
                            800 + i * 7919 % 5000);
    }
    return text;
}

TEST(PlanTrace, FindsTheTimesWithoutAHeaderOrOverTheirUnits) {
    const std::string seconds = timed_frames(1, 6);
    for (const std::string& text : {
             seconds,
             seconds + seconds,
             "N/A,800\n" + seconds,
             "pts,size\n" + seconds,
             "time,size\ns,bytes\n" + seconds,
             "Reel 2\nt,frame\n[ms],[B]\n" + timed_frames(1e3, 0),
             "time;size\nus;\n" + timed_frames(1e6, 0, ';'),
             "time size\n(ms) (bytes)\n" + timed_frames(1e3, 1, ' '),
         }) {
        const Trace trace = parse_trace(text, {});
        EXPECT_NEAR(trace.frames_per_second.value_or(0), 60, 0.01) << text.substr(0, 40);
        EXPECT_EQ(trace.frame_bytes.front(), 800) << text.substr(0, 40);
    }
    EXPECT_EQ(parse_trace("time,size\ns,bits\n" + seconds, {}).frame_bytes.front(), 100);
    EXPECT_THAT(complaint("time,size\ns,kB\n" + seconds), HasSubstr("line 2: the sizes are"));
    EXPECT_THAT(complaint("n time size\ns bits\n1 0 8\n"), HasSubstr("which column has which"));
    EXPECT_EQ(parse_trace(timed_frames(90000, 0), {}).frames_per_second, std::nullopt);
    EXPECT_EQ(parse_trace("duration_time,pts_time,size\n.1,0,9\n.1,.1,8\n", {}).frames_per_second,
              10);
}

TEST(PlanTrace, TakesTheColumnAndUnitFromTheUser) {
    EXPECT_THAT(parse_trace("9 80\n7 16\n", {.column = 2, .bits = true}).frame_bytes,
                ElementsAre(10, 2));
}

TEST(PlanTrace, NamesTheLineThatItCannotRead) {
    EXPECT_THAT(complaint("size\r\n\r\n10\r\nN/A\r\n"), HasSubstr("line 4: 'N/A'"));
    EXPECT_THAT(complaint("10\n-3\n"), HasSubstr("line 2: '-3'"));
    EXPECT_THAT(complaint("10\n2.5\n"), HasSubstr("line 2: '2.5'"));
    EXPECT_THAT(complaint("10\n1e30\n"), HasSubstr("line 2: '1e30'"));
    EXPECT_THAT(complaint("n,size\n1,10\n2,20\nTotal,30\n"), HasSubstr("line 4"));
    EXPECT_THAT(complaint("n,size\n1,1,200\n2,20\n"), HasSubstr("line 2"));
    EXPECT_THAT(complaint("#\n9 80\n7 16\n"), HasSubstr("line 2: it is not clear which column"));
    EXPECT_THAT(complaint("size (kB)\n12\n"), HasSubstr("line 1: the sizes are headed"));
    EXPECT_THAT(complaint("size\n5\n#REF!\n"), HasSubstr("line 3: '#REF!'"));
    EXPECT_THAT(complaint("n,size\nabout 1,9\n2,8\n"), HasSubstr("line 2"));
    EXPECT_THAT(complaint("n,size\n1,\n2,\n"), HasSubstr("line 2: '' in column 2"));
    EXPECT_THAT(complaint("size\n"), HasSubstr("no frames"));
}

TEST(PlanTrace, MediaIsNotText) {
    EXPECT_FALSE(
        is_text("\0\0\0\x20"
                "ftypisom\0\0\x02\0"s));
    EXPECT_FALSE(is_text("\x47\x40\x11\x10\0\x42\xf0\x25"s));
    EXPECT_FALSE(is_text("\0\0\x01\xba\x44\0\x04\0\x04\x01\x86\x66"s));
}

RC_GTEST_PROP(PlanTrace, AnyTextGivesFramesOrAnError, ()) {
    const auto text =
        *rc::gen::container<std::string>(rc::gen::elementOf("0129.,;\t \"\n\rI-e#\0"s));
    try {
        RC_ASSERT(!parse_trace(text, {}).frame_bytes.empty());
    } catch (const Error& error) {
        RC_ASSERT(std::string_view(error.what()).starts_with("line ") ||
                  std::string_view(error.what()).starts_with("it has no frames"));
    }
}

}  // namespace
}  // namespace sbvs::plan
