// SPDX-License-Identifier: GPL-2.0
#include "plan/purchase.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "catalog/read/stripe.hpp"
#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::plan {
namespace {

constexpr std::array kSoldRamGib{4,   8,   16,  32,  48,  64,   96,   128,
                                 192, 256, 384, 512, 768, 1024, 1536, 2048};
constexpr std::array kSoldLinksGbps{1.0, 2.5, 10.0, 25.0, 40.0, 100.0, 200.0, 400.0};

// Linux, vsd and a title being loaded get an eighth of the machine, and at least 2 GiB. The tables
// of the module's blocks take 3% beside memory_mb.
std::uint64_t module_share(std::uint64_t ram_bytes) {
    constexpr std::uint64_t kStep = 256 << 20;
    const std::uint64_t others = std::max<std::uint64_t>(ram_bytes / 8, 2ULL << 30);
    return (ram_bytes - others) * 100 / 103 / kStep * kStep;
}

std::optional<std::uint64_t> ram_for(const Capacity& capacity) {
    for (const std::uint64_t gib : kSoldRamGib) {
        if (module_share(gib << 30) >= capacity.memory_bytes) {
            return gib << 30;
        }
    }
    return std::nullopt;
}

std::optional<std::uint64_t> link_for(const Capacity& capacity) {
    for (const double gbps : kSoldLinksGbps) {
        if (gbps * 1e9 * SBVS_DEFAULT_LINK_PERCENT / 100 >= capacity.link_bits_per_second) {
            return std::llround(gbps * 1e9);
        }
    }
    return std::nullopt;
}

double hours_held(const Server& server, const Capacity& capacity) {
    double bytes_an_hour = 0;
    for (const Title& title : server.titles) {
        bytes_an_hour += 3600 * title.bytes() / title.seconds() / server.titles.size();
    }
    const double space = 1.0 * server.disks.drive.sectors * SBVS_SECTOR_SIZE * server.disks.count;
    return space * (100 - kSpareSpacePercent) / 100 / (1 + capacity.extra_space) / bytes_an_hour;
}

// With fewer, parity would be a mirror.
std::uint32_t fewest_disks(Redundancy redundancy) {
    const bool is_parity = redundancy != Redundancy::kNone && redundancy != Redundancy::kMirror;
    return catalog::bearable_losses(redundancy) + (is_parity ? 2 : 1);
}

// Leaves in `server` the fewest disks that carry its max_streams and hold the library.
std::optional<Capacity> fit_disks(Server& server, const Search& search, double library_hours) {
    std::optional<Capacity> found;
    std::uint32_t too_few = fewest_disks(server.redundancy) - 1;
    std::uint32_t enough = SBVS_MAX_DISKS + 1;
    for (std::uint32_t count = too_few + 1; too_few + 1 < enough;) {
        server.disks.count = count;
        const Capacity best = compare_options(server, search, [](std::size_t, std::size_t) {}).best;
        const double shortfall = std::max(1.0 * server.max_streams / std::max(best.streams, 1U),
                                          library_hours / hours_held(server, best));
        if (shortfall <= 1 && best.tally.late_reads == 0) {
            enough = count;
            found = best;
        } else {
            too_few = count;
        }
        // Capacity grows about as the disks do, so the first guess that is enough is close.
        const double guess = std::clamp(std::ceil(count * shortfall), count + 1.0, 1e3);
        count = found ? (too_few + enough + 1) / 2
                      : std::min<std::uint32_t>(std::lround(guess), SBVS_MAX_DISKS);
    }
    server.disks.count = enough;
    return found;
}

std::optional<Purchase> find_purchase(Server server, const Search& search, const Need& need) {
    server.memory_bytes = server.link_bits_per_second = std::nullopt;
    server.max_streams = need.streams_with_spare();
    const auto capacity = fit_disks(server, search, need.library_hours);
    const auto ram_bytes = capacity ? ram_for(*capacity) : std::nullopt;
    server.link_bits_per_second = capacity ? link_for(*capacity) : std::nullopt;
    if (!capacity || !ram_bytes || !server.link_bits_per_second) {
        return std::nullopt;
    }
    server.memory_bytes = module_share(*ram_bytes);
    server.max_streams = std::max(server.max_streams, Server().max_streams);
    const Prices& prices = server.prices;
    return Purchase{.server = server,
                    .ram_bytes = *ram_bytes,
                    .library_hours = hours_held(server, *capacity),
                    .price = prices.server + prices.disk * server.disks.count +
                             prices.memory_gib * (*ram_bytes >> 30)};
}

}  // namespace

std::uint32_t Need::streams_with_spare() const {
    return streams + std::lround(std::ceil(std::max(streams / 10.0, std::sqrt(streams))));
}

std::vector<Purchase> find_purchases(const Server& server, const Search& search, const Need& need,
                                     const Progress& progress) {
    std::vector<Purchase> purchases;
    Server candidate = server;
    for (std::size_t i = 0; i < need.drives.size(); ++i) {
        progress(i, need.drives.size());
        candidate.disks.drive = need.drives[i];
        if (auto purchase = find_purchase(candidate, search, need)) {
            purchases.push_back(std::move(*purchase));
        }
    }
    if (purchases.empty()) {
        throw BadInput(
            "no server with up to {} such disks, {} GiB of RAM and a link of {:g} Gb/s carries {} "
            "and holds {:g} hours; plan for each of several servers",
            SBVS_MAX_DISKS, kSoldRamGib.back(), kSoldLinksGbps.back(),
            count_of(need.streams, "stream"), need.library_hours);
    }
    std::ranges::stable_sort(purchases, {}, &Purchase::price);
    return purchases;
}

}  // namespace sbvs::plan
