// SPDX-License-Identifier: GPL-2.0
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <random>

#include "plan/drive.hpp"
#include "plan/ideal.hpp"
#include "tests/bench/programs/papers/figure.hpp"

namespace sbvs::papers {
namespace {

using namespace std::chrono_literals;

// His tables 1 and 2. His kB and MB are binary.
constexpr double kDiskBytesPerSecond = 5.03 * 1024 * 1024;
constexpr double kSeekSeconds = 0.014;
constexpr double kVideoBitsPerSecond = 374369;
constexpr auto kRound = 2s;
constexpr u32 kFailurePpm = 1000;
constexpr std::uint32_t kRequestRounds = 16;
constexpr std::uint32_t kFilmRounds = 3620;
constexpr std::array kBlocksPerRound{0.137, 0.735, 0.125, 0.003};
constexpr std::uint32_t kWarmUp = 200;

// His section 3.4, in dollars.
constexpr double kControllerPrice = 200;
constexpr double kDiskPricePerByte = 0.25 / (1 << 20);
constexpr double kMemoryPricePerByte = 15.0 / (1 << 20);

const plan::Disks& his_disk() {
    static const plan::Disks disks{plan::parse_drive("hp-c3325")};
    return disks;
}

// The typical seek has half a turn of the platter in it, and the worst a whole one (section 2).
double worst_seek_seconds() {
    return kSeekSeconds + his_disk().drive.rotation_ns / 2e9;
}

// His equations 1 and 5.
double reads_in_round(double bytes, double seek_seconds = kSeekSeconds) {
    return kRound.count() / (seek_seconds + bytes / kDiskBytesPerSecond);
}

// A round of the mean rate, in whole kB.
double block_bytes() {
    return std::ceil(kVideoBitsPerSecond / 8 * kRound.count() / 1024) * 1024;
}

std::uint32_t most_users(std::uint64_t block_limit) {
    std::vector<u32> chances;
    chances.reserve(kBlocksPerRound.size());
    for (const double chance : kBlocksPerRound) {
        chances.push_back(std::llround(chance * SBVS_CERTAIN));
    }
    sbvs_convolution work;
    std::uint32_t users = 0;
    while (sbvs_convolved_bound(&work, chances.data(), chances.size(), users + 1, kFailurePpm) <=
           block_limit) {
        ++users;
    }
    return users;
}

// Hybrid placement: each round reads a number of equal blocks, which lie anywhere on the disk.
void scatter_film(plan::PlacedTitle& film, std::uint64_t sectors, std::mt19937_64& random) {
    std::discrete_distribution<int> blocks_in_round(kBlocksPerRound.begin(), kBlocksPerRound.end());
    const auto bytes = static_cast<u32>(block_bytes());
    for (std::uint32_t round = 0; round < kFilmRounds; ++round) {
        film.blocks.push_back({htole32(film.pieces.size())});
        for (int left = blocks_in_round(random); left > 0; --left) {
            film.pieces.push_back(
                {htole64(random() % (sectors - bytes / SBVS_SECTOR_SIZE)), htole32(bytes)});
        }
    }
    film.map = {.blocks = film.blocks.data(),
                .pieces = film.pieces.data(),
                .nr_blocks = kFilmRounds,
                .nr_pieces = static_cast<u32>(film.pieces.size())};
}

struct Served {
    double users = 0;
    double overloaded = 0;  // the share of the rounds
};

// His data-limit admission (4.1): a user gets in if no round would then have more than
// `block_limit` blocks. The first in line asks again each round, and reads one more in its first.
Served serve_by_data_limit(std::uint32_t block_limit) {
    constexpr std::uint32_t kMeasured = 10000;
    constexpr std::uint64_t kRoundNs = std::chrono::nanoseconds(kRound).count();
    std::mt19937_64 random;
    std::discrete_distribution<int> blocks_in_round(kBlocksPerRound.begin(), kBlocksPerRound.end());
    const auto next_user = [&] {
        std::array<std::uint32_t, kRequestRounds> blocks{};
        std::ranges::generate(blocks, [&] { return blocks_in_round(random); });
        ++blocks[0];
        return blocks;
    };
    const auto fits = [&](std::uint32_t asked, std::uint32_t booked) {
        return asked + booked <= block_limit;
    };
    const auto sectors = static_cast<u32>(block_bytes() / SBVS_SECTOR_SIZE);

    std::deque<std::uint32_t> booked(kRequestRounds);
    auto waiting = next_user();
    plan::Machine machine(his_disk());
    Served served;
    for (std::uint32_t round = 0; round < kWarmUp + kMeasured; ++round) {
        const double weight = round < kWarmUp ? 0 : 1.0 / kMeasured;
        for (; std::ranges::equal(waiting, booked, fits); waiting = next_user()) {
            std::ranges::transform(waiting, booked, booked.begin(), std::plus());
            served.users += weight * kRequestRounds;
        }
        plan::Sweeps sweeps(1);
        while (sweeps[0].size() < booked.front()) {
            sweeps[0].push_back({random() % (his_disk().drive.sectors - sectors), sectors});
        }
        const std::uint64_t start_ns = std::max(round * kRoundNs, machine.free_ns(0));
        machine.serve(sweeps, start_ns);
        served.overloaded += machine.free_ns(0) > start_ns + kRoundNs ? weight : 0;
        booked.pop_front();
        booked.push_back(0);
    }
    return served;
}

// The users that equation 2 allows with blocks of equal time, by the normal approximation. His
// histogram of those blocks is not published. Table 2 counts the same data in whole blocks, and
// rounding at both ends of a round adds a sixth to the variance.
double most_ctl_users() {
    double mean = 0;
    double square = 0;
    for (std::size_t blocks = 0; blocks < kBlocksPerRound.size(); ++blocks) {
        mean += kBlocksPerRound.at(blocks) * blocks;
        square += kBlocksPerRound.at(blocks) * blocks * blocks;
    }
    const double variance = square - mean * mean - 1.0 / 6;
    const auto seconds = [&](double users) {
        const double margin = sbvs_normal_sigmas(kFailurePpm) / 1e3 * std::sqrt(users * variance);
        return users * kSeekSeconds + (users + margin) * block_bytes() / kDiskBytesPerSecond;
    };
    double users = 0;
    while (seconds(users + 1) <= kRound.count()) {
        ++users;
    }
    return users;
}

// Section 3.3: one round's blocks come in while the last one's go out, and each user holds what is
// left of a block, which is anything up to a whole one.
double hybrid_buffer_bytes(double block_limit, double users, bool may_overload) {
    const double margin = sbvs_normal_sigmas(kFailurePpm) / 1e3 * std::sqrt(users / 12);
    return (2 * block_limit + (may_overload ? users / 2 + margin : users)) * block_bytes();
}

struct System {
    std::string name;
    double published_disk_cost;
    double published_buffer_cost;
    double users;
    double buffer_bytes;
    double stored_round_bytes = kVideoBitsPerSecond / 8 * kRound.count();
};

// Every round is padded to the largest in table 2.
System padded(const std::string& name, double disk_cost, double buffer_cost, double seek_seconds) {
    const double bytes = (kBlocksPerRound.size() - 1) * block_bytes();
    const double users = std::floor(reads_in_round(bytes, seek_seconds));
    return {name, disk_cost, buffer_cost, users, 2 * users * bytes, bytes};
}

System hybrid(const std::string& name, double disk_cost, double buffer_cost, double block_limit,
              double users, bool may_overload) {
    return {name, disk_cost, buffer_cost, users,
            hybrid_buffer_bytes(block_limit, users, may_overload)};
}

}  // namespace

Figures chang_limits() {
    const double ideal = reads_in_round(block_bytes());
    const auto block_limit = static_cast<std::uint64_t>(ideal);
    return {{"ideal users (equation 1)", 62.77, ideal},
            {"blocks a round (equation 5)", 62, static_cast<double>(block_limit)},
            {"users at 10^-3 (table 2)", 51, static_cast<double>(most_users(block_limit))}};
}

Figures chang_data_limit() {
    const auto typical = static_cast<std::uint32_t>(reads_in_round(block_bytes()));
    const auto worst =
        static_cast<std::uint32_t>(reads_in_round(block_bytes(), worst_seek_seconds()));
    const Served safe = serve_by_data_limit(worst);
    const Served clean = serve_by_data_limit(58);
    return {{"blocks a round, worst-case rotation", 53, static_cast<double>(worst)},
            {"users at that limit", 49.5, safe.users},
            {"% of rounds overloaded at that limit", 0, 100 * safe.overloaded},
            {"users at 58 blocks", 54.1, clean.users},
            {"% of rounds overloaded at 58 blocks", 0, 100 * clean.overloaded},
            {fmt::format("% of rounds overloaded at {} blocks", typical), 10,
             100 * serve_by_data_limit(typical).overloaded}};
}

// Users queue, and the first in line asks again each round until it is admitted.
Figures chang_ideal_admission() {
    constexpr std::uint32_t kMeasured = 1000;
    const plan::Disks& disks = his_disk();
    std::mt19937_64 random;
    plan::PlacedTitle film;
    scatter_film(film, disks.drive.sectors, random);
    const auto next_user = [&] {
        return plan::Viewing{&film, static_cast<u32>(random() % (kFilmRounds - kRequestRounds)),
                             kRequestRounds};
    };

    plan::IdealSchedule schedule(disks, kRound);
    plan::Viewing waiting = next_user();
    double served = 0;
    for (std::uint32_t round = 0; round < kWarmUp + kMeasured; ++round) {
        while (schedule.offer({&waiting, 1})) {
            waiting = next_user();
        }
        served += round < kWarmUp ? 0 : schedule.nr_streams();
        schedule.run_cycle();
    }
    return {{"users under ideal deterministic admission (4.2)", 59.7, served / kMeasured}};
}

// His tables 3 and 5 but for CDL, whose buffer depends on the order of the film's scenes.
Figures chang_costs() {
    const auto typical = static_cast<std::uint32_t>(reads_in_round(block_bytes()));
    const auto worst =
        static_cast<std::uint32_t>(reads_in_round(block_bytes(), worst_seek_seconds()));
    std::uint32_t risky = typical;
    Served at_risk = serve_by_data_limit(risky);
    while (at_risk.overloaded >= kFailurePpm / 1e6) {
        at_risk = serve_by_data_limit(--risky);
    }
    const double ctl = most_ctl_users();
    const double statistical = most_users(typical);

    const std::array systems{
        padded("3, padded", 15.40, 8.17, kSeekSeconds),
        System{"3, CTL", 4.84, 3.09, ctl,
               2 * kDiskBytesPerSecond * (kRound.count() - ctl * kSeekSeconds)},
        hybrid("3, hybrid, 16 rounds", 5.82, 4.07, typical,
               statistical * kRequestRounds / (kRequestRounds + 1), true),
        hybrid("3, hybrid, whole film", 5.50, 3.95, typical, statistical, true),
        hybrid("5a, hybrid, data limit", 4.94, 3.72, risky, at_risk.users, true),
        padded("5b, padded", 16.62, 8.17, worst_seek_seconds()),
        hybrid("5b, hybrid, data limit", 5.71, 4.35, worst, serve_by_data_limit(worst).users,
               false),
        hybrid("5b, hybrid, ideal", 4.71, 4.17, typical, chang_ideal_admission().front().computed,
               false)};
    Figures figures;
    for (const System& system : systems) {
        const double disk =
            kControllerPrice + kDiskPricePerByte * system.stored_round_bytes * kFilmRounds;
        figures.push_back({fmt::format("table {}: disk", system.name), system.published_disk_cost,
                           disk / system.users});
        figures.push_back({fmt::format("table {}: buffer", system.name),
                           system.published_buffer_cost,
                           kMemoryPricePerByte * system.buffer_bytes / system.users});
    }
    return figures;
}

}  // namespace sbvs::papers
