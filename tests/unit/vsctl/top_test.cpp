// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "../util/hostile_text.hpp"
#include "util/text.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/top/json.hpp"
#include "vsctl/top/panels.hpp"
#include "vsctl/top/view.hpp"

namespace sbvs::vsctl::top {
namespace {

using namespace std::chrono_literals;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

// A server at its largest.
class Top : public testing::Test {
protected:
    Top() {
        kernel::Array& array = snapshot.arrays.emplace_back();
        array = {.name = "films", .nr_streams = 10'000};
        for (int i = 0; i < 64; ++i) {
            array.disks.push_back({.name = fmt::format("sd{}", i),
                                   .budget = 900ms,
                                   .reserved = 675ms,
                                   .service = 450ms});
        }
        for (kernel::StreamId id = 1; id <= 10'000; ++id) {
            streams.push_back({.id = id,
                               .title = "七人の侍 七人の侍 七人の侍 七人の侍 七人の侍",
                               .duration = 3h,
                               .state = kernel::State::kPlaying,
                               .destination = "[2001:db8::1234:5678]:5004",
                               .position = 1h + 2min + 3s});
        }
    }

    void update(std::chrono::seconds later = 1s) {
        sample = sampler.next(snapshot, streams, now += later);
    }
    std::vector<Line> draw(Size size) {
        return view.draw(summary_of(sample), panels_of(sample), size);
    }
    std::string screen(Size size = {80, 24}) {
        std::string text;
        for (const Line& line : draw(size)) {
            text += line.text + '\n';
        }
        return text;
    }
    std::string after(Key key) {
        screen();
        view.press(key);
        return screen();
    }

    kernel::Snapshot snapshot{
        .totals = kernel::Totals(),
        .bandwidths = {{"eth0", 1'000'000'000, 250'000'000, 3}},
        .rings = {{.device = "eth1", .state = SBVS_RETHER_STATE_RING, .rotation = 20ms}}};
    std::vector<kernel::Stream> streams;
    Clock::time_point now;
    Sampler sampler;
    Sample sample;
    View view;
};

TEST_F(Top, FitsEveryScreenWhateverTheNames) {
    const std::string& name = sbvs::test::kHostile;
    streams[0].title = snapshot.arrays[0].name = snapshot.arrays[0].disks[0].name = name;
    snapshot.bandwidths[0].device = snapshot.rings[0].device = name;
    update();
    for (const std::size_t columns : {0, 1, 20, 41, 79, 80, 133, 400}) {
        for (const std::size_t rows : {0, 1, 2, 3, 7, 12, 13, 24, 100}) {
            const std::vector<Line> lines = draw({columns, rows});
            ASSERT_EQ(lines.size(), rows);
            for (const Line& line : lines) {
                ASSERT_LE(display_width(line.text), columns) << line.text;
                ASSERT_TRUE(is_printable(line.text)) << printable(line.text);
            }
        }
    }
    EXPECT_THAT(screen({400, 24}), HasSubstr(sbvs::test::kEscaped));
}

TEST_F(Top, ShowsEveryPanelAt80By24) {
    update();
    const std::string text = screen();
    EXPECT_THAT(text, ContainsRegex(R"(sd0 +films +ok +\[#+-+ +\] 450 ms 900 ms +75%)"));
    EXPECT_THAT(text, ContainsRegex(R"(eth0 \[#+ +\] 250 Mb/s 1.00 Gb/s +3)"));
    EXPECT_THAT(text, ContainsRegex("eth1 ring .* 20.0 ms"));
    EXPECT_THAT(text, ContainsRegex("1 playing 1:02:03 3:00:00 .* 七人の侍 七"));
    EXPECT_THAT(text, HasSubstr("disks 1-5/64  streams 1-8/10000\n"));
}

TEST_F(Top, NewFaultsComeBeforeOldOnesAndThoseBeforeTheRest) {
    streams[8999].late_packets = 123'456;
    update();
    streams[4999].shed_frames = 1;
    update();
    EXPECT_THAT(screen(), ContainsRegex("TITLE\n +5000 [^\n]*\n +9000 [^\n]* 123k [^\n]*\n +1 "));
    update(11s);
    EXPECT_THAT(screen(), ContainsRegex("TITLE\n +9000 [^\n]*\n +5000 "));
}

TEST_F(Top, ShowsWhoIsQueuedAndForHowLong) {
    update();
    EXPECT_THAT(screen(), Not(ContainsRegex("Waits|CPU")));
    snapshot.server = {.cpu_budget = 1400, .cpu_reserved = 250};
    snapshot.totals = {.waits = 7, .waited = 4500ms, .nr_queued = 1};
    streams[4999].queued = true;
    streams[4999].starts_in = 2400ms;
    update();
    EXPECT_THAT(screen(), HasSubstr("none; 0.25 of 1.40 CPUs reserved\n"));
    EXPECT_THAT(screen(), HasSubstr("Waits    1 queued now; 7 so far, 4.50 s in all\n"));
    EXPECT_THAT(screen(), ContainsRegex("TITLE\n +5000 queued 2.40 s "));
    sample.streams.resize(1);
    EXPECT_THAT(to_json(sample), HasSubstr("\"starts_in_s\": 2.4\n"));
}

TEST(DescribePlace, SaysWhenAQueuedStreamStarts) {
    kernel::Stream stream{.id = 3, .position = 90s, .scale = 1000, .speed = 1000, .queued = true};
    EXPECT_THAT(describe_place(stream),
                testing::EndsWith("; it is queued, and starts when there is room"));
    stream.starts_in = 2400ms;
    EXPECT_THAT(describe_place(stream),
                testing::EndsWith("; it is queued, and starts within 2.40 s"));
}

TEST_F(Top, FailedAndBusyDisksComeFirst) {
    snapshot.arrays[0].disks[63].state = kernel::DiskState::kFailed;
    snapshot.arrays[0].disks[40].service = 800ms;
    snapshot.arrays[0].disks[50].service = 1s;
    update();
    EXPECT_THAT(screen(), ContainsRegex("\nsd63 [^\n]*failed[^\n]*\nsd50 [^\n]*#>[^\n]*\nsd40 "));
}

TEST_F(Top, ScrollsTheChosenPanel) {
    update();
    EXPECT_THAT(after(Key::kUp), HasSubstr("streams 1-8/"));
    EXPECT_THAT(after(Key::kDown), HasSubstr("streams 2-9/"));
    EXPECT_THAT(after(Key::kPageDown), HasSubstr("streams 10-17/"));
    EXPECT_THAT(after(Key::kEnd), HasSubstr("\n 10000 playing"));
    EXPECT_THAT(after(Key::kNextPanel), HasSubstr("disks 1-9/"));
    EXPECT_THAT(after(Key::kZoom), Not(HasSubstr("STREAM")));
    EXPECT_THAT(after(Key::kEnd), HasSubstr("disks 47-64/64"));

    after(Key::kZoom);
    streams.resize(2);
    update();
    EXPECT_THAT(screen(), HasSubstr(" 1 playing"));
}

TEST_F(Top, GivesTheRateSinceTheLastSample) {
    snapshot.totals->bytes = 7;
    update();
    EXPECT_THAT(screen(), Not(HasSubstr(" at ")));
    snapshot.totals->bytes += 1'000'000;
    update(2s);
    EXPECT_THAT(screen(), HasSubstr(" at 4.00 Mb/s"));
}

TEST_F(Top, SaysWhatAnOlderModuleLacks) {
    snapshot = {.server = {.version = "0.0.9"}};
    streams.clear();
    update();
    EXPECT_THAT(after(Key::kNextPanel), HasSubstr("0.0.9, is too old to report totals"));
}

}  // namespace
}  // namespace sbvs::vsctl::top
