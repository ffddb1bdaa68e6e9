// SPDX-License-Identifier: GPL-2.0
#include <cmath>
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

}  // namespace

Figures chang_limits() {
    const double ideal = kRound.count() / (kSeekSeconds + block_bytes() / kDiskBytesPerSecond);
    const auto block_limit = static_cast<std::uint64_t>(ideal);
    return {{"ideal users (equation 1)", 62.77, ideal},
            {"blocks a round (equation 5)", 62, static_cast<double>(block_limit)},
            {"users at 10^-3 (table 2)", 51, static_cast<double>(most_users(block_limit))}};
}

// Users queue, and the first in line asks again each round until it is admitted.
Figures chang_ideal_admission() {
    constexpr std::uint32_t kWarmUp = 200;
    constexpr std::uint32_t kMeasured = 1000;
    const plan::Disks disks{plan::parse_drive("hp-c3325")};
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

}  // namespace sbvs::papers
