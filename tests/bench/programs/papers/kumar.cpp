// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>

#include <functional>
#include <memory>
#include <queue>
#include <random>

#include "plan/library.hpp"
#include "tests/bench/programs/papers/figure.hpp"

namespace sbvs::papers {
namespace {

// His simulation, in milliseconds.
constexpr std::uint32_t kNrDisks = 64;
constexpr std::uint32_t kBlockKb = 256;
constexpr std::int64_t kReadMs = 100;
constexpr std::int64_t kBlockMs = 500;
constexpr std::int64_t kBurstMs = 100;
constexpr std::uint32_t kClipBlocks = 30 * 60 * 1000 / kBlockMs;

struct Stream {
    std::int64_t start_ms = 0;
    std::function<std::uint32_t(std::uint32_t block)> disk_of;
};

// The mean number of bursts that a stream cannot send for want of data. Each disk serves its
// requests in turn, and a stream asks for a block as soon as it has a buffer free.
double disruptions(const std::vector<Stream>& streams, std::uint32_t nr_buffers) {
    using Request = std::tuple<std::int64_t, std::size_t, std::uint32_t>;  // when, stream, block
    std::priority_queue<Request, std::vector<Request>, std::greater<>> requests;
    std::vector<std::int64_t> next_block_ms;
    for (std::size_t stream = 0; stream < streams.size(); ++stream) {
        for (std::uint32_t block = 0; block < nr_buffers; ++block) {
            requests.emplace(streams[stream].start_ms + block * kBlockMs, stream, block);
        }
        next_block_ms.push_back(streams[stream].start_ms + (nr_buffers - 1) * kBlockMs + kBurstMs);
    }

    std::array<std::int64_t, kNrDisks> free_ms{};
    std::int64_t missed = 0;
    while (!requests.empty()) {
        const auto [now_ms, stream, block] = requests.top();
        requests.pop();
        std::int64_t& ready_ms = free_ms.at(streams[stream].disk_of(block));
        ready_ms = std::max(ready_ms, now_ms) + kReadMs;

        std::int64_t& send_ms = next_block_ms[stream];
        for (; send_ms < ready_ms; send_ms += kBurstMs) {
            ++missed;
        }
        send_ms += kBlockMs;
        if (block + nr_buffers < kClipBlocks) {
            requests.emplace(send_ms - kBurstMs, stream, block + nr_buffers);
        }
    }
    return 1.0 * missed / streams.size();
}

// Offers streams of a clip that starts on each disk in turn, until the slot policy takes no more.
std::vector<Stream> fill_schedule_table() {
    // A read's cost is rounded up by a microsecond, and its length is to add nothing.
    sbvs_disk_model model{.rate = 1'000'000'000'000, .access_us = kReadMs * 1000 - 1};
    const plan::Disks disks{{.sectors = (4ULL << 30) / SBVS_SECTOR_SIZE}, kNrDisks};
    sbvs_model_prepare(&model, disks.drive.sectors);
    plan::Library library(disks, model, {}, 0);
    sbvs_ledger ledger{.models = library.models().data(), .nr_disks = kNrDisks};
    for (sbvs_column& disk : ledger.disks) {
        library.add({.block_bytes = std::vector(kClipBlocks, kBlockKb * 1024)});
        disk.budget_us = kBlockMs * 1000;
    }

    const auto scratch = std::make_unique<sbvs_policy_scratch>();
    std::vector<sbvs_viewer> viewers;
    std::vector<Stream> streams;
    for (const plan::PlacedTitle& clip : library.titles()) {
        for (;;) {
            viewers.push_back({&clip.profile, &clip.map, 0, SBVS_NORMAL_RATE});
            const sbvs_policy_query query{.policy = SBVS_POLICY_SLOTS,
                                          .ledger = &ledger,
                                          .viewers = viewers.data(),
                                          .nr_viewers = static_cast<u32>(viewers.size()),
                                          .scratch = scratch.get()};
            sbvs_policy_result verdict;
            if (!sbvs_policy_admits(&query, &verdict)) {
                viewers.pop_back();
                break;
            }
            viewers.back().wait = verdict.delay;
            const std::uint32_t first_disk = le16toh(clip.pieces.front().disk);
            streams.push_back({verdict.delay * kBlockMs, [=](std::uint32_t block) {
                                   return (first_disk + block) % kNrDisks;
                               }});
        }
    }
    return streams;
}

double random_disruptions(int load_percent, std::uint32_t buffer_kb) {
    std::mt19937_64 random;
    std::vector<Stream> streams(kNrDisks * (kBlockMs / kReadMs) * load_percent / 100);
    for (Stream& stream : streams) {
        stream = {static_cast<std::int64_t>(random() % kBlockMs),
                  [&](std::uint32_t) { return random() % kNrDisks; }};
    }
    return disruptions(streams, buffer_kb / kBlockKb);
}

}  // namespace

Figures kumar_schedule_table() {
    const std::vector<Stream> streams = fill_schedule_table();
    return {{"streams a disk", 5, 1.0 * streams.size() / kNrDisks},
            {"disruptions a stream, 512 KB", 0, disruptions(streams, 2)}};
}

Figures kumar_random_placement() {
    struct Cell {
        int load_percent;
        std::uint32_t buffer_kb;
        std::optional<double> published;
    };
    constexpr std::array<Cell, 7> kTable2{{{40, 512, 1.5},
                                           {50, 512, 8},
                                           {60, 512, 38},
                                           {70, 512, 155},
                                           {100, 512, std::nullopt},
                                           {60, 1024, 0.2},
                                           {70, 1024, 5.5}}};
    Figures figures;
    for (const Cell& cell : kTable2) {
        figures.push_back({fmt::format("{}% load, {} KB", cell.load_percent, cell.buffer_kb),
                           cell.published, random_disruptions(cell.load_percent, cell.buffer_kb)});
    }
    return figures;
}

}  // namespace sbvs::papers
