// SPDX-License-Identifier: GPL-2.0
#include "catalog/repair/scrub.hpp"

#include <algorithm>

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/read/track_reader.hpp"

namespace sbvs::catalog {
namespace {

class Scrubber {
public:
    Scrubber(Catalog& catalog, const BlockCheck& check,
             std::function<void(std::uint64_t)> on_progress)
        : catalog_(catalog),
          disks_(catalog.disks()),
          check_(check),
          on_progress_(std::move(on_progress)) {}

    ScrubReport run() {
        findings_.repairs = catalog_.repair_index();
        for (const auto& [name, title] : catalog_.index().titles) {
            try {
                scrub_title(name, title);
            } catch (const Damaged&) {
                findings_.damaged[name] = "no copy of its maps is good";
            }
        }
        repairs_.finish();
        disks_.flush();
        return findings_;
    }

private:
    void repair(const Extents& place, Bytes bytes) {
        repairs_.add(place, std::move(bytes));
        ++findings_.repairs;
    }

    void scrub_details(const Title& title, const Details& details) {
        const Bytes good = encode_details(details);
        for (const Extents& copy : title.details_copies) {
            Bytes stored(total_size(copy));
            std::vector<Read> reads;
            scatter(reads, copy, stored);
            if (disks_.present(copy.front().disk) &&
                !(try_read(disks_, reads) &&
                  std::equal(good.begin(), good.end(), stored.begin()))) {
                repair(copy, good);
            }
        }
    }

    void scrub_stripe(Stripe& stripe) {
        stripe.reconstruct(disks_, check_);
        stripe.recompute_guards();
        for (Stripe::Fragment& fragment : stripe.fragments()) {
            if (fragment.wrong && disks_.present(fragment.place.disk)) {
                repair({fragment.place}, std::move(fragment.bytes));
            }
        }
        on_progress_(findings_.bytes += stripe.size());
    }

    void scrub_title(const std::string& name, const Title& title) {
        const Details details = read_details(catalog_, name);
        scrub_details(title, details);
        std::uint64_t lost = 0;
        std::uint64_t blocks = 0;
        for (const sbvs_map& map : parse_maps(details.maps, catalog_.index())) {
            blocks += map.nr_blocks;
            read_stripes(disks_, map, {.with_guards = true}, [&](std::span<Stripe> stripes, auto) {
                for (Stripe& stripe : stripes) {
                    scrub_stripe(stripe);
                    lost += stripe.nr_lost();
                }
            });
        }
        if (lost > 0) {
            findings_.damaged[name] =
                fmt::format("{} of its {} blocks cannot be read or rebuilt", lost, blocks);
        }
    }

    Catalog& catalog_;
    Disks& disks_;
    const BlockCheck& check_;
    std::function<void(std::uint64_t)> on_progress_;
    WriteBatch repairs_{disks_};
    ScrubReport findings_;
};

}  // namespace

ScrubReport scrub(Catalog& catalog, const BlockCheck& check,
                  const std::function<void(std::uint64_t done, std::uint64_t total)>& progress) {
    catalog.recover();
    std::uint64_t total = 0;
    for (const auto& [name, title] : catalog.index().titles) {
        total += total_size(title.footprint);
    }
    return Scrubber(catalog, check, [&](std::uint64_t done) { progress(done, total); }).run();
}

}  // namespace sbvs::catalog
