// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>

#include <cmath>
#include <random>

#include "plan/drive.hpp"
#include "plan/simulator.hpp"
#include "tests/bench/programs/papers/figure.hpp"

namespace sbvs::papers {
namespace {

constexpr std::uint32_t kDisksPerBus = 2;
constexpr std::uint32_t kNrVideos = 6;
constexpr double kLongestSeekSeconds = 0.006;  // the longest in a sweep, as he measured it (7.3.1)
constexpr int kCyclesBetweenArrivals = 10;
constexpr std::uint32_t kSimulatedCycles = 1500;

struct Row {
    int table;
    int cycle_seconds;
    std::uint32_t kb_per_second;
    std::uint32_t nr_disks;
    // The streams that he reports.
    int worst_case;
    int deterministic_average;
    int statistical_worst_case;
    int no_prediction;

    std::uint32_t block_bytes() const { return kb_per_second * 1024 * cycle_seconds; }
    std::string name() const { return fmt::format("table {}, {} disks", table, nr_disks); }
};

constexpr std::array<Row, 12> kRows{{
    {16, 1, 180, 2, 16, 21, 24, 26},
    {16, 1, 180, 4, 26, 29, 32, 35},
    {16, 1, 180, 6, 31, 33, 38, 42},
    {17, 2, 180, 2, 21, 29, 31, 33},
    {17, 2, 180, 4, 35, 42, 45, 46},
    {17, 2, 180, 6, 46, 53, 58, 62},
    {20, 1, 60, 2, 32, 40, 47, 49},
    {20, 1, 60, 4, 39, 45, 56, 58},
    {20, 1, 60, 6, 42, 48, 61, 66},
    {21, 2, 60, 2, 46, 59, 66, 69},
    {21, 2, 60, 4, 65, 70, 83, 86},
    {21, 2, 60, 6, 74, 82, 98, 102},
}};

// His algorithms 7.1 and 7.2, for one stream. He gives no value for the bus's overhead.
double worst_case_seconds(const Row& row, const sbvs_drive_profile& drive) {
    const double turn = drive.rotation_ns / 1e9;
    const double bytes = 1.0 * row.block_bytes() / row.nr_disks;
    const double tracks = bytes / SBVS_SECTOR_SIZE / drive.inner_track_sectors;
    const double medium = tracks * turn + (std::floor(tracks) + 1) * drive.head_switch_ns / 1e9;
    const double bus = bytes / drive.bus_rate;
    return kLongestSeekSeconds + turn + std::max(medium, bus) + (kDisksPerBus - 1) * bus;
}

// One disk reading sweeps of 40, as for his table 12. Each read is anywhere in its fortieth.
double read_ms(const sbvs_drive_profile& profile, std::uint32_t kb) {
    constexpr std::uint64_t kReadsPerSweep = 40;
    constexpr std::uint64_t kReads = 4000;
    sbvs_drive drive;
    sbvs_drive_init(&drive, &profile, profile.sectors, 0);
    const std::uint64_t stride = profile.sectors / kReadsPerSweep;
    const std::uint32_t sectors = kb * 1024 / SBVS_SECTOR_SIZE;
    std::mt19937_64 random;
    std::uint64_t now_ns = 0;
    for (std::uint64_t i = 0; i < kReads; ++i) {
        const std::uint64_t sector = i % kReadsPerSweep * stride + random() % (stride - sectors);
        now_ns = sbvs_drive_serve(&drive, now_ns, sector, sectors);
    }
    return now_ns / 1e6 / kReads;
}

// His data sheet has no time for a command, and his disks were slower than it suggests. What
// they took longer in the throughput test goes to the command. No admission result has a part.
sbvs_drive_profile benchmarked_fireball() {
    sbvs_drive_profile drive = plan::parse_drive("fireball");
    const Figures reads = vernick_read_times();
    for (const Figure& read : reads) {
        drive.command_ns += std::lround((*read.published - read.computed) * 1e6 / reads.size());
    }
    return drive;
}

// Six videos, each a sixth of every disk.
plan::Library make_videos(const Row& row, const sbvs_drive_profile& drive,
                          plan::Layout layout = {plan::Layout::kWide}) {
    const plan::Disks disks{drive, row.nr_disks, kDisksPerBus};
    const std::uint32_t bytes = (row.block_bytes() + SBVS_ALIGN - 1) / SBVS_ALIGN * SBVS_ALIGN;
    // A little is left over, since the disks' shares of a block are not quite equal.
    const auto nr_blocks = static_cast<std::uint32_t>(0.99 * drive.sectors * disks.count *
                                                      SBVS_SECTOR_SIZE / kNrVideos / bytes);
    plan::Library library(disks, plan::measure_drive(drive), layout, kSimulatedCycles);
    for (std::uint32_t video = 0; video < kNrVideos; ++video) {
        library.add({.block_bytes = std::vector(nr_blocks, bytes)});
    }
    return library;
}

// The first number of streams, anywhere in their videos, at which a cycle overruns.
double first_overload(const Row& row, const sbvs_drive_profile& drive) {
    const plan::Library library = make_videos(row, drive);
    plan::Simulator simulator(library, std::chrono::seconds(row.cycle_seconds),
                              {.policy = SBVS_POLICY_OFF, .look_ahead = 0}, kSimulatedCycles);
    std::mt19937_64 random;
    while (simulator.tally().late_reads == 0) {
        const plan::PlacedTitle& video = library.titles().at(random() % kNrVideos);
        simulator.offer({&video, static_cast<u32>(random() % video.nr_blocks), kSimulatedCycles});
        for (int cycle = 0; cycle < kCyclesBetweenArrivals; ++cycle) {
            simulator.run_cycle();
        }
    }
    return simulator.nr_streams();
}

// His experiment of 7.4.1, with videos played from their start: the most that are let in.
double most_admitted(const Row& row, const plan::Library& library, sbvs_policy policy) {
    plan::Simulator simulator(library, std::chrono::seconds(row.cycle_seconds),
                              {.policy = policy, .look_ahead = 0}, kSimulatedCycles);
    std::mt19937_64 random;
    std::bernoulli_distribution arrives(1.0 / kCyclesBetweenArrivals);
    std::size_t most = 0;
    for (std::uint32_t cycle = 0; cycle < kSimulatedCycles; ++cycle) {
        if (arrives(random)) {
            const plan::PlacedTitle& video = library.titles().at(random() % kNrVideos);
            simulator.offer({&video, 0, kSimulatedCycles});
        }
        most = std::max(most, simulator.nr_streams());
        simulator.run_cycle();
    }
    return most;
}

template <typename Compute>
Figures for_rows(int Row::*published, Compute compute) {
    Figures figures;
    for (const Row& row : kRows) {
        figures.push_back({row.name(), row.*published, compute(row)});
    }
    return figures;
}

}  // namespace

Figures vernick_prebuffer() {
    constexpr std::array<double, 6> kFrameKb{8, 8, 8, 2, 6, 4};
    return {{"KB to pre-buffer (table 4)", 6, plan::prebuffer(kFrameKb)}};
}

Figures vernick_worst_case() {
    const sbvs_drive_profile drive = plan::parse_drive("fireball");
    Figures figures = for_rows(&Row::worst_case, [&](const Row& row) {
        return std::floor(row.cycle_seconds / worst_case_seconds(row, drive));
    });
    for (Figure& figure : figures) {
        figure.fitted = true;  // by the drive's head switch
    }
    return figures;
}

Figures vernick_read_times() {
    constexpr std::array<std::pair<std::uint32_t, double>, 4> kMbPerSecondByKb{
        {{30, 1.3}, {60, 2.1}, {90, 2.7}, {120, 3.0}}};
    const sbvs_drive_profile drive = plan::parse_drive("fireball");
    Figures figures;
    for (const auto& [kb, mb_per_second] : kMbPerSecondByKb) {
        figures.push_back(
            {fmt::format("{} KB", kb), 1000.0 * kb / 1024 / mb_per_second, read_ms(drive, kb)});
    }
    return figures;
}

Figures vernick_measured_limits(Fireball fireball) {
    const sbvs_drive_profile drive =
        fireball == Fireball::kBenchmarked ? benchmarked_fireball() : plan::parse_drive("fireball");
    return for_rows(&Row::no_prediction,
                    [&](const Row& row) { return first_overload(row, drive); });
}

Figures vernick_deterministic_average() {
    const sbvs_drive_profile drive = benchmarked_fireball();
    return for_rows(&Row::deterministic_average, [&](const Row& row) {
        return most_admitted(row, make_videos(row, drive), SBVS_POLICY_DETERMINISTIC_AVERAGE);
    });
}

Figures vernick_policies_on_rotate() {
    const Row& row = kRows[1];
    const plan::Library library = make_videos(row, benchmarked_fireball(), {plan::Layout::kRotate});
    return {{"deterministic-worst", std::nullopt,
             most_admitted(row, library, SBVS_POLICY_DETERMINISTIC_WORST)},
            {"deterministic-average", std::nullopt,
             most_admitted(row, library, SBVS_POLICY_DETERMINISTIC_AVERAGE)}};
}

Figures vernick_statistical_worst_case() {
    const sbvs_drive_profile drive = benchmarked_fireball();
    return for_rows(&Row::statistical_worst_case, [&](const Row& row) {
        return most_admitted(row, make_videos(row, drive), SBVS_POLICY_STATISTICAL_WORST);
    });
}

}  // namespace sbvs::papers
