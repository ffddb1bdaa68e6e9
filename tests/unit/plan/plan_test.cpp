// SPDX-License-Identifier: GPL-2.0
#include "plan/plan.hpp"

#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <random>

#include "plan/chart.hpp"
#include "plan/drive.hpp"
#include "util/error.hpp"

namespace sbvs::plan {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::Not;

const Choice kUsual{1s};

// One second in five has three times the mean.
Title bursty_title() {
    Title title{"bursty", 1};
    std::mt19937 random;
    for (int second = 0; second < 300; ++second) {
        title.sample_bytes.push_back(random() % 5 == 0 ? 600'000 : 100'000);
    }
    return title;
}

Server small_server() {
    return {.disks = {parse_drive("elite9"), 2}, .titles = {bursty_title()}};
}

Plan plan_for(const Server& server, const Search& search) {
    return make_plan(server, search, [](std::size_t, std::size_t) {});
}

// A mirror and parity each cost one disk of the four, and double parity two.
TEST(PlanRedundancy, HasItsPriceInStreamsAndSpace) {
    Server server{.disks = {parse_drive("elite9"), 4}, .titles = {title_of_rate("", 5e5, 300)}};
    const auto price = [&](Redundancy redundancy, Layout layout) {
        server.redundancy = redundancy;
        const Plan plan = plan_for(server, {{1s}, {layout}, {Blocking::kCtl}});
        EXPECT_EQ(plan.best.tally.late_reads, 0U);
        return std::pair(1.0 * plan.best.streams / plan.unprotected.streams, plan.best.extra_space);
    };
    using testing::DoubleNear;
    using testing::Pair;
    EXPECT_THAT(price(Redundancy::kMirror, {}), Pair(DoubleNear(0.75, 0.05), 1));
    EXPECT_THAT(price(Redundancy::kParity, {}),
                Pair(DoubleNear(0.75, 0.05), DoubleNear(0.33, 0.01)));
    EXPECT_THAT(price(Redundancy::kParity, {Layout::kWide}),
                Pair(DoubleNear(0.9, 0.1), DoubleNear(0.35, 0.05)));
    EXPECT_THAT(price(Redundancy::kParity2, {}), Pair(DoubleNear(0.5, 0.05), DoubleNear(1, 0.01)));
    EXPECT_THROW(price(Redundancy::kParity, {Layout::kSingle}), Error);
    EXPECT_THROW(price(Redundancy::kNone, catalog::parse_layout("rotate@0-1")), Error);
}

TEST(PlanDrive, HasTheFiguresThatItWasGiven) {
    const sbvs_disk_model model =
        measure_drive(parse_drive("rpm=15000,seek=3.5ms,rate=200MB/s,inner-rate=150MB/s"));
    EXPECT_EQ(model.rotation_us, 4000U);
    EXPECT_NEAR(model.zone_rate[0], 200e6, 2e6);
    EXPECT_NEAR(model.rate, 150e6, 3e6);
    EXPECT_GT(model.access_us, 2000U);
    EXPECT_LT(model.access_us, 2000U + 3500);

    const sbvs_disk_model flash = measure_drive(parse_drive("rpm=0,rate=3GB/s,overhead=0.02ms"));
    EXPECT_EQ(flash.rate, 3'000'000'000U);
    EXPECT_EQ(flash.access_us, 20U);
}

TEST(PlanDrive, RefusesWhatNoDriveHas) {
    for (const char* text : {"", "floppy", "ssd,seek=1ms", "rpm=7", "rpm=fast", "size=1", "seek",
                             "fireball,", "colour=red", "rate=1MB/s,inner-rate=2MB/s"}) {
        EXPECT_THROW(parse_drive(text), Error) << text;
    }
}

TEST(PlanTitle, IsCutThreeWays) {
    const Title title{"", 1, {390'000, 90'000, 90'000, 230'000}};
    const auto pages = [&](Blocking blocking) {
        auto sizes = cut(title, 1s, blocking).block_bytes;
        std::ranges::for_each(sizes, [](std::uint32_t& size) { size /= SBVS_ALIGN; });
        return sizes;
    };
    EXPECT_THAT(pages(Blocking::kCtl), testing::ElementsAre(96, 22, 22, 57));
    EXPECT_THAT(pages(Blocking::kCdl), testing::ElementsAre(49, 49, 49, 49));
    EXPECT_THAT(pages(Blocking::kHybrid), testing::ElementsAre(96, 24, 24, 56));
    EXPECT_NEAR(cut(title, 1s, Blocking::kCdl).prebuffer_seconds, 0.95, 1e-9);
    EXPECT_THROW(cut(title_of_rate("", 1e9, 10), 1s, Blocking::kCtl), Error);
}

RC_GTEST_PROP(PlanLibrary, StoresEveryByteOnceInEveryLayout, ()) {
    const Disks disks{parse_drive("fireball"), *rc::gen::inRange(1U, 9U)};
    const char* layout =
        *rc::gen::element<const char*>("wide", "wide:2", "rotate", "decluster:3", "single");
    Library library(disks, {.rate = 1 << 20}, catalog::parse_layout(layout), 0);
    Cut sizes;
    for (const u32 pages :
         *rc::gen::nonEmpty(rc::gen::container<std::vector<u32>>(rc::gen::inRange(1U, 40U)))) {
        sizes.block_bytes.push_back(pages * SBVS_ALIGN);
    }
    RC_ASSERT(library.add(sizes) && library.add(sizes));

    std::vector<u64> ends(disks.count);
    for (const PlacedTitle& title : library.titles()) {
        for (u32 block = 0; block < title.nr_blocks; ++block) {
            u32 count = 0;
            u32 bytes = 0;
            const sbvs_map_piece* first = sbvs_map_pieces(&title.map, block, &count);
            for (const sbvs_map_piece& piece : std::span(first, count)) {
                RC_ASSERT(piece.sector == ends.at(piece.disk));
                ends[piece.disk] += piece.length / SBVS_SECTOR_SIZE;
                bytes += piece.length;
            }
            RC_ASSERT(bytes == sizes.block_bytes[block]);
        }
    }
}

TEST(PlanLibrary, GoesOnToTheNextDiskWhenOneIsFull) {
    Library library({parse_drive("fireball,size=8M"), 2}, {.rate = 1 << 20}, {Layout::kSingle}, 0);
    const Cut twelve_mib{.block_bytes = std::vector<u32>(12, 1 << 20)};
    ASSERT_TRUE(library.add(twelve_mib));
    EXPECT_EQ(std::ranges::count(library.titles().front().pieces, 1, &sbvs_map_piece::disk), 4);
    EXPECT_FALSE(library.add(twelve_mib));
}

TEST(PlanCapacity, OnFlashIsWhatArithmeticSays) {
    // 49 pages at 9 MB/s are 22.3 ms, and streams may have 92% of a second.
    const Server server{.disks = {parse_drive("ssd,rate=9MB/s,overhead=0")},
                        .titles = {{"", 100, {100 * 200'000}}}};
    const Capacity capacity = find_capacity(server, kUsual);
    EXPECT_EQ(capacity.streams, 41U);
    EXPECT_EQ(capacity.memory_bytes, 41U * 8 * 49 * SBVS_ALIGN);
    EXPECT_NEAR(capacity.cost_per_stream, 150.0 / 41 + 4 * 8 * 49 * 4096.0 / (1 << 30), 1e-9);
    EXPECT_EQ(find_ideal_streams(server, kUsual), 44U);
}

TEST(PlanCapacity, TraceBeatsTheWorstCaseAndIsNeverLate) {
    Server server = small_server();
    const Capacity trace = find_capacity(server, kUsual);
    server.admission.policy = SBVS_POLICY_DETERMINISTIC_WORST;
    const Capacity worst_case = find_capacity(server, kUsual);
    EXPECT_GT(trace.streams, 2 * worst_case.streams);
    EXPECT_GT(worst_case.streams, 0U);
    EXPECT_EQ(trace.tally.late_reads + worst_case.tally.late_reads, 0U);
}

TEST(PlanCapacity, TraceIsNeverLateWithLongReads) {
    for (const double bits_per_second : {4e6, 10e6, 20e6}) {
        const Server server{.disks = {parse_drive("fireball"), 8},
                            .titles = {title_of_rate("", bits_per_second, 60)},
                            .full = true};
        for (const Layout layout : {Layout{}, Layout{4}}) {
            const Capacity capacity = find_capacity(server, {1s, layout});
            EXPECT_GT(capacity.streams, 0U);
            EXPECT_EQ(capacity.tally.late_reads, 0U) << bits_per_second;
        }
    }
}

TEST(PlanCapacity, SlowTitlesGainFromBlocksThatLieTogether) {
    const Server server{.disks = {parse_drive("fireball"), 2},
                        .titles = {title_of_rate("", 256e3, 300)},
                        .full = true};
    const Capacity batched = find_capacity(server, {1s, Layout{4}});
    EXPECT_GT(batched.streams, 1.5 * find_capacity(server, kUsual).streams);
    EXPECT_EQ(batched.tally.late_reads, 0U);
}

TEST(PlanMachine, TwoViewersAtOnePlaceEachReadTheirRunAtOnce) {
    const Disks disks{parse_drive("hdd7200")};
    const auto time_of = [&](const std::vector<Read>& reads) {
        Machine machine(disks);
        Sweeps sweeps{reads};
        machine.serve(sweeps, 0);
        return machine.free_ns(0);
    };
    EXPECT_EQ(time_of({{800, 8}, {808, 8}, {816, 8}, {800, 8}, {808, 8}, {816, 8}, {80, 8}}),
              time_of({{80, 8}, {800, 24}, {800, 24}}));
}

TEST(PlanCapacity, TooManyStreamsAreLate) {
    Server server = small_server();
    server.admission = {.policy = SBVS_POLICY_FIXED, .parameter = 40};
    const Plan plan = plan_for(server, {{1s}, {Layout{}}, {Blocking::kCtl}});
    EXPECT_EQ(plan.best.streams, 80U);
    EXPECT_THAT(plan.notes, testing::Contains(HasSubstr("were late")));
}

TEST(PlanCapacity, UnderAPapersPolicyAMirrorBalancesItsReads) {
    const Server server{.disks = {parse_drive("hdd7200"), 4},
                        .titles = {title_of_rate("", 20e6, 60)},
                        .admission = {.policy = SBVS_POLICY_FIXED, .parameter = 30},
                        .redundancy = Redundancy::kMirror};
    const Capacity capacity = find_capacity(server, kUsual);
    EXPECT_EQ(capacity.streams, 120U);
    EXPECT_EQ(capacity.tally.late_reads, 0U);
}

TEST(PlanCapacity, NamesTheResourceThatRunsOut) {
    Server server = small_server();
    // On the wire, a peak is 5.04 Mb/s and the mean 1.7.
    server.link_bits_per_second = 26'000'000;
    EXPECT_THAT(find_capacity(server, kUsual).streams,
                testing::AllOf(testing::Gt(5U), testing::Lt(15U)));
    EXPECT_EQ(find_capacity(server, kUsual).limit, Limit::kLink);
    server.memory_bytes = 5 * 8 * 147 * SBVS_ALIGN;
    server.link_bits_per_second.reset();
    EXPECT_THAT(find_capacity(server, kUsual).streams,
                testing::AllOf(testing::Gt(5U), testing::Lt(15U)));
    EXPECT_LE(find_capacity(server, kUsual).memory_bytes, *server.memory_bytes);
    EXPECT_EQ(find_capacity(server, kUsual).limit, Limit::kMemory);
    server.disks.drive = parse_drive("elite9,size=16M");
    EXPECT_THROW(plan_for(server, {}), Error);
}

TEST(PlanCapacity, AFullDiskIsSlowerThanItsFirstZone) {
    Server server{.disks = {parse_drive("fireball")}, .titles = {title_of_rate("", 2e6, 60)}};
    const std::uint32_t nearly_empty = find_capacity(server, kUsual).streams;
    server.full = true;
    EXPECT_LT(find_capacity(server, kUsual).streams, 0.9 * nearly_empty);
}

TEST(Plan, ChoosesTheCheapestThatStartsSoonEnough) {
    Search search{
        {500ms, 1s, 4s}, {catalog::parse_layout("single"), Layout{}}, {Blocking::kCtl}, 60};
    const Plan patient = plan_for(small_server(), search);
    EXPECT_EQ(patient.best.choice.cycle, 4s);
    EXPECT_EQ(format_layout(patient.best.choice.layout), "rotate");
    search.max_start_seconds = 4;
    EXPECT_EQ(plan_for(small_server(), search).best.choice.cycle, 1s);
}

TEST(Plan, LeavesOutTheCyclesThatATitleIsTooFastFor) {
    const Server server{.disks = {parse_drive("ssd")}, .titles = {title_of_rate("", 200e6, 20)}};
    EXPECT_EQ(plan_for(server, {{1s, 4s}, {}, {Blocking::kCtl}}).options.size(), 1U);
    EXPECT_THROW(plan_for(server, {{4s}}), Error);
}

TEST(Plan, ListsCdlButChoosesItOnlyIfAsked) {
    Server server = small_server();
    server.link_bits_per_second = 20'000'000;
    Search search{{1s}, {Layout{}}, {}, 600};
    EXPECT_NE(plan_for(server, search).best.choice.blocking, Blocking::kCdl);
    search.blockings = {Blocking::kCtl, Blocking::kCdl};
    EXPECT_EQ(plan_for(server, search).best.choice.blocking, Blocking::kCdl);
}

TEST(PlanChart, DrawsACurveALayoutAndEscapesTheCaption) {
    const Plan plan = plan_for(
        small_server(), {{1s, 2s}, {catalog::parse_layout("wide"), Layout{}}, {Blocking::kCtl}});
    const std::string svg = draw_curves(plan, "<script>&\x01\xff");
    EXPECT_THAT(svg, HasSubstr(R"(&lt;script&gt;&amp;\x01\xff)"));
    EXPECT_THAT(svg, Not(HasSubstr("<script")));
    EXPECT_THAT(svg, Not(HasSubstr("nan")));
    std::size_t curves = 0;
    for (std::size_t at = 0; (at = svg.find("<polyline", at + 1)) != std::string::npos;) {
        ++curves;
    }
    EXPECT_EQ(curves, 4U * 2);
}

}  // namespace
}  // namespace sbvs::plan
