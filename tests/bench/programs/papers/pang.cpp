// SPDX-License-Identifier: GPL-2.0
#include <algorithm>
#include <map>
#include <random>

#include "plan/drive.hpp"
#include "plan/simulator.hpp"
#include "tests/bench/programs/papers/figure.hpp"

namespace sbvs::papers {
namespace {

using namespace std::chrono_literals;

// His section 7.1 and table 2.
constexpr auto kTimeSlice = 500ms;
constexpr double kFramesPerSecond = 30;
constexpr double kHotShare = 0.2;
constexpr double kHotRequests = 0.8;
constexpr std::uint32_t kCycles = 2400;

struct Clip {
    std::size_t nr_frames;
    double mean_frame_bytes;
};

// His table 3.
constexpr std::array<Clip, 5> kClips{
    {{1940, 1503}, {2065, 6502}, {1344, 3845}, {1992, 3656}, {667, 9945}}};

// His traces are not published. Here each second is up to half above or below its clip's mean.
plan::Cut make_cut(const Clip& clip, std::mt19937_64& random) {
    std::uniform_real_distribution<double> variation(0.5, 1.5);
    plan::Title title{.sample_seconds = 1 / kFramesPerSecond};
    double factor = 1;
    for (std::size_t frame = 0; frame < clip.nr_frames; ++frame) {
        if (frame % static_cast<std::size_t>(kFramesPerSecond) == 0) {
            factor = variation(random);
        }
        title.sample_bytes.push_back(clip.mean_frame_bytes * factor);
    }
    return plan::cut(title, kTimeSlice, plan::Blocking::kCtl);
}

// The popular objects lie in the middle of the disk.
const plan::PlacedTitle& pick(const plan::Library& library, std::mt19937_64& random) {
    const std::size_t count = library.titles().size();
    const auto hot = static_cast<std::size_t>(count * kHotShare);
    const std::size_t first_hot = (count - hot) / 2;
    if (std::bernoulli_distribution(kHotRequests)(random)) {
        return library.titles()[first_hot + random() % hot];
    }
    const std::size_t cold = random() % (count - hot);
    return library.titles()[cold < first_hot ? cold : cold + hot];
}

// His algorithm of 4.2. Requests queue by deadline, and whenever the disk is free it is given as
// many as should last to the end of the time slice, in the order of their places. A block
// with a replica goes to the disk that has had less to read in this time slice (5.2).
class PangServer {
public:
    PangServer(const plan::Library& library, const plan::Admission& admission)
        : library_(library),
          admission_(admission),
          machine_(library.disks()),
          queues_(library.disks().count) {}

    void offer(const plan::Viewing& viewing) {
        const std::uint32_t delay = admission_.delayed ? admission_.look_ahead : 0;
        streams_.push_back({viewing.title, 0, slice_ + 1 + delay});
    }

    void run_cycle() {
        std::vector<u64> asked_bytes(queues_.size());
        for (Stream& stream : streams_) {
            for (; stream.next < stream.title->nr_blocks &&
                   stream.first_due + stream.next <= slice_ + 1 + admission_.look_ahead;
                 ++stream.next) {
                const sbvs_map_piece& copy = choose_copy(stream, asked_bytes);
                asked_bytes[le16toh(copy.disk)] += le32toh(copy.length);
                queues_[le16toh(copy.disk)].emplace(stream.first_due + stream.next, copy);
            }
        }
        for (std::uint32_t disk = 0; disk < queues_.size(); ++disk) {
            while (!queues_[disk].empty() && machine_.free_ns(disk) < (slice_ + 1) * kSliceNs) {
                serve_batch(disk);
            }
        }
        ++slice_;
        std::erase_if(streams_, [&](const Stream& stream) {
            return stream.first_due + stream.title->nr_blocks - 1 <= slice_;
        });
    }

    std::size_t nr_streams() const { return streams_.size(); }
    const plan::Tally& tally() const { return tally_; }
    void clear_tally() { tally_ = {}; }

private:
    static constexpr std::uint64_t kSliceNs = std::chrono::nanoseconds(kTimeSlice).count();

    struct Stream {
        const plan::PlacedTitle* title;
        std::uint32_t next;
        std::uint64_t first_due;  // the slice before whose start its first block must be read
    };

    static const sbvs_map_piece& choose_copy(const Stream& stream, std::span<const u64> loads) {
        const sbvs_map_piece& piece = stream.title->pieces[stream.next];
        if (stream.title->guards.empty()) {
            return piece;
        }
        const sbvs_map_piece& replica = stream.title->guards[stream.next].place;
        return loads[le16toh(replica.disk)] < loads[le16toh(piece.disk)] ? replica : piece;
    }

    void serve_batch(std::uint32_t disk) {
        auto& queue = queues_[disk];
        const sbvs_disk_model& model = library_.models().front();
        plan::Sweeps batch(queues_.size());
        std::uint64_t end_ns = std::max(machine_.free_ns(disk), slice_ * kSliceNs);
        while (!queue.empty() && end_ns < (slice_ + 1) * kSliceNs) {
            const auto [due, piece] = *queue.begin();
            queue.erase(queue.begin());
            const std::uint64_t sector = le64toh(piece.sector);
            const bool joins = std::ranges::any_of(batch[disk], [&](const plan::Read& read) {
                return read.sector + read.nr_sectors == sector;
            });
            end_ns += 1000ULL * (sbvs_piece_cost(&model, &piece) - (joins ? model.access_us : 0));
            batch[disk].push_back(
                {sector, le32toh(piece.length) / SBVS_SECTOR_SIZE, due * kSliceNs});
        }
        machine_.serve(batch, slice_ * kSliceNs);
        for (const plan::Read& read : batch[disk]) {
            tally_.count(read);
        }
    }

    const plan::Library& library_;
    plan::Admission admission_;
    plan::Machine machine_;
    std::uint64_t slice_ = 0;
    std::vector<Stream> streams_;
    std::vector<std::multimap<std::uint64_t, sbvs_map_piece>> queues_;  // by deadline
    plan::Tally tally_;
};

// His test: what is late is late by no more than a frame, on average.
template <typename Server>
bool plays_smoothly(Server&& server, const plan::Library& library, std::size_t terminals) {
    constexpr std::uint32_t kWarmUp = 200;
    std::mt19937_64 random;
    for (std::uint32_t cycle = 0; cycle < kWarmUp + kCycles; ++cycle) {
        while (server.nr_streams() < std::min<std::size_t>(terminals, cycle)) {
            const plan::PlacedTitle& title = pick(library, random);
            server.offer({&title, 0, title.nr_blocks});
        }
        server.run_cycle();
        if (cycle == kWarmUp) {
            server.clear_tally();
        }
    }
    return server.tally().late_seconds <= server.tally().late_reads / kFramesPerSecond;
}

// For each disk.
double most_terminals(const plan::Library& library, Scheduler scheduler, std::uint32_t look_ahead,
                      bool delayed) {
    constexpr std::uint32_t kLongestClip = 200;
    // He keeps nothing back; this is the least that the module can.
    const plan::Admission admission{.policy = SBVS_POLICY_OFF,
                                    .look_ahead = look_ahead,
                                    .keep_percent = SBVS_MIN_KEEP_PERCENT,
                                    .delayed = delayed};
    std::size_t terminals = library.disks().count;
    while (scheduler == Scheduler::kPang
               ? plays_smoothly(PangServer(library, admission), library, terminals)
               : plays_smoothly(plan::Simulator(library, kTimeSlice, admission, kLongestClip),
                                library, terminals)) {
        terminals += library.disks().count;
    }
    return 1.0 * terminals / library.disks().count - 1;
}

plan::Library make_clips(std::uint32_t nr_disks, plan::Redundancy redundancy) {
    const plan::Disks disks{plan::parse_drive("elite9"), nr_disks};
    plan::Library library(disks, plan::measure_drive(disks.drive), {}, 0, redundancy);
    std::mt19937_64 random;
    while (library.add(make_cut(kClips.at(library.titles().size() % kClips.size()), random))) {
    }
    return library;
}

}  // namespace

Figures pang_terminals(Scheduler scheduler) {
    const plan::Library library = make_clips(1, plan::Redundancy::kNone);
    const auto most = [&](std::uint32_t look_ahead, bool delayed) {
        return most_terminals(library, scheduler, look_ahead, delayed);
    };
    return {{"no look-ahead", std::nullopt, most(0, false)},
            {"look-ahead 4, immediate", std::nullopt, most(4, false)},
            {"look-ahead 2, delayed", std::nullopt, most(2, true)},
            {"look-ahead 4, delayed (7.3)", 25, most(4, true)},
            {"look-ahead 8, delayed", std::nullopt, most(8, true)}};
}

// His 7.6, with his scheduler. Here every clip has a replica, and not only the popular ones.
Figures pang_replicas() {
    const auto most = [](std::uint32_t nr_disks, plan::Redundancy redundancy) {
        return most_terminals(make_clips(nr_disks, redundancy), Scheduler::kPang, 4, true);
    };
    return {{"2 disks", 25, most(2, plan::Redundancy::kNone)},
            {"2 disks, with replicas", 25, most(2, plan::Redundancy::kMirror)},
            {"8 disks", std::nullopt, most(8, plan::Redundancy::kNone)},
            {"8 disks, with replicas", std::nullopt, most(8, plan::Redundancy::kMirror)}};
}

}  // namespace sbvs::papers
