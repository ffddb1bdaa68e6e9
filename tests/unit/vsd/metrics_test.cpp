// SPDX-License-Identifier: GPL-2.0
#include "vsd/metrics/metrics.hpp"

#include "../util/hostile_text.hpp"
#include "fixture.hpp"
#include "vsd/metrics/exposition.hpp"

namespace sbvs::vsd::test {

using testing::HasSubstr;
using testing::Not;

TEST(VsdMetrics, ALabelCannotBreakOut) {
    Exposition out;
    out.gauge("g", "Help.").add(1, {{"a", "七\"} 9\\" + sbvs::test::kHostile}, {"b", ""}});
    EXPECT_EQ(out.text(),
              "# HELP sbvs_g Help.\n# TYPE sbvs_g gauge\n"
              R"(sbvs_g{a="七\"} 9\\\\x1b[2J\\x0d\\x0a\\x7f\\xc2\\x9b\\xff\\xe2\\x80\\xa8)"
              R"(\\xe2\\x80\\xae",b=""} 1)"
              "\n");
}

TEST(VsdMetrics, BucketsAddUp) {
    sbvs_histogram times{.counts = {1, 2}, .sum_us = 1'500'000, .bounds_us = {200, 19'800}};
    times.counts[SBVS_NR_BUCKETS - 1] = 4;
    Exposition out;
    out.histogram("h", "Help.").add(times, {});
    EXPECT_THAT(out.text(),
                HasSubstr("_bucket{le=\"0.0002\"} 1\nsbvs_h_bucket{le=\"0.0198\"} 3\n"));
    EXPECT_THAT(out.text(), HasSubstr("{le=\"+Inf\"} 7\nsbvs_h_sum 1.5\nsbvs_h_count 7\n"));
}

TEST(VsdMetrics, WhatAnOlderModuleLacksIsLeftOutRatherThanZero) {
    const kernel::Snapshot snapshot{.arrays = {{.name = "films", .disks = {{.name = "sda"}}}},
                                    .rings = {{.device = "eth1"}}};
    const std::string text = format_metrics(snapshot, {});
    EXPECT_THAT(text, HasSubstr("\nsbvs_disk_errors_total{"));
    for (const char* name : {"late_packets", "disk_cycle_seconds", "ring_rotation_seconds",
                             "memory_held", "cpu_budget"}) {
        EXPECT_THAT(text, Not(HasSubstr(name)));
    }
}

TEST(VsdMetrics, ShowWaitsMemoryCpuAndQuotas) {
    const std::string text = format_metrics(
        {.server = {.memory_held = 9, .memory_used = 7, .cpu_budget = 1400, .cpu_reserved = 250},
         .totals = kernel::Totals{.waits = 3,
                                  .waited = 1500ms,
                                  .nr_queued = 2,
                                  .refusals = {{SBVS_RESOURCE_CPU, 4}, {SBVS_RESOURCE_QUOTA, 5}}}},
        {});
    for (const char* line :
         {"memory_held_bytes 9", "memory_used_bytes 7", "cpu_budget_seconds 1.4",
          "cpu_reserved_seconds 0.25", "waits_total 3", "waited_seconds_total 1.5",
          "queued_streams 2", "refusals_total{resource=\"cpu\"} 4",
          "refusals_total{resource=\"quota\"} 5"}) {
        EXPECT_THAT(text, HasSubstr(fmt::format("\nsbvs_{}\n", line)));
    }
}

TEST_F(Vsd, CountsSessionsAndRefusals) {
    module.capacity = 1;
    ASSERT_EQ(set_up(kUdp), 200);
    ASSERT_EQ(set_up(kUdp), 453);
    EXPECT_THAT(format_metrics({}, activity), HasSubstr("\nsbvs_vsd_sessions 1\n"));
    ASSERT_EQ(ask("TEARDOWN"), 200);
    for (const char* line :
         {"\nsbvs_vsd_sessions 0\n", "\nsbvs_vsd_sessions_opened_total 1\n",
          "\nsbvs_vsd_refusals_total{status=\"453\"} 1\n", "_total{status=\"404\"} 0\n"}) {
        EXPECT_THAT(format_metrics({}, activity), HasSubstr(line));
    }
}

}  // namespace sbvs::vsd::test
