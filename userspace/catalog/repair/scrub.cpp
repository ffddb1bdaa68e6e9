// SPDX-License-Identifier: GPL-2.0
#include "catalog/repair/scrub.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/index/stored.hpp"
#include "catalog/read/track_reader.hpp"
#include "util/retired_name.hpp"

namespace sbvs::catalog {
namespace {

using ScrubClock = std::chrono::steady_clock;

// Each commit writes the whole index, so findings are gathered for this long.
constexpr std::chrono::minutes kScrubCommitInterval{1};
constexpr std::uint64_t kMostPendingRepairBytes = 16 << 20;

struct Finding {
    std::uint64_t blocks = 0;  // 0 if its maps cannot be read
    std::uint64_t bytes = 0;
    std::uint64_t lost = 0;
    std::uint64_t out_of_reach = 0;  // an absent disk may have them
    std::vector<Extra> lost_extras;
};

// The catalog, and which disks were present, when the lock was last held.
class View {
public:
    explicit View(const Catalog& catalog) : catalog_(catalog) {
        for (std::size_t disk = 0; disk < catalog.disks().count(); ++disk) {
            absent_ |= catalog.disks().present(disk) ? 0 : disk_bit(disk);
        }
    }

    const Catalog& catalog() const { return catalog_; }
    const Title& title(const std::string& name) const { return catalog_.index().titles.at(name); }
    std::uint64_t absent() const { return absent_; }

    // Whether what has been read of the title since this view is still true of it.
    bool holds_for(const std::string& name, const View& now) const {
        const Index& index = now.catalog().index();
        if (!index.titles.contains(name) || now.title(name).stamp != title(name).stamp ||
            now.title(name).placed != title(name).placed ||
            now.title(name).extras != title(name).extras) {
            return false;
        }
        return std::ranges::all_of(title(name).extents(), [&](const Extent& extent) {
            return ((absent_ ^ now.absent_) & disk_bit(extent.disk)) == 0 &&
                   index.tenure(extent.disk) == catalog_.index().tenure(extent.disk);
        });
    }

private:
    Catalog catalog_;
    std::uint64_t absent_ = 0;
};

class Scrubber {
public:
    Scrubber(SharedCatalog& shared, const ScrubHooks& hooks) : shared_(shared), hooks_(hooks) {}

    ScrubReport run() {
        shared_.with_lock([&](Catalog& catalog) { begin(catalog); });
        while (!pending_.empty()) {
            const auto due = ScrubClock::now() + kScrubCommitInterval;
            std::map<std::string, Finding> findings;
            for (auto next = pending_.begin();
                 next != pending_.end() && (findings.empty() || ScrubClock::now() < due); ++next) {
                findings[next->first] = scrub_title(next->first);
            }
            shared_.with_lock([&](Catalog& catalog) { record(catalog, findings); });
        }
        return report_;
    }

private:
    void begin(Catalog& catalog) {
        catalog.recover();
        report_.repairs = catalog.repair_index();
        for (const auto& [name, title] : catalog.index().titles) {
            if (!is_retired(name) && (!hooks_.wanted || hooks_.wanted(name, title))) {
                pending_[name] = title.stamp;
                total_ += total_size(title.footprint);
            }
        }
        view_.emplace(catalog);
    }

    Disks& disks() const { return view_->catalog().disks(); }

    // Under the lock, since the title may have been removed and its space used again.
    void write_repairs(const std::string& name) {
        if (repairs_.empty()) {
            return;
        }
        shared_.with_lock([&](Catalog& catalog) {
            if (!view_->holds_for(name, View(catalog))) {
                return;
            }
            WriteBatch batch(disks());
            for (auto& [place, bytes] : repairs_) {
                batch.add(place, std::move(bytes));
            }
            batch.finish();
            disks().flush();
            report_.repairs += repairs_.size();
        });
        repairs_.clear();
        repair_bytes_ = 0;
    }

    void repair(const Extents& place, Bytes bytes) {
        repair_bytes_ += bytes.size();
        repairs_.emplace_back(place, std::move(bytes));
    }

    bool is_out_of_reach(const Stored& stored) const {
        return std::ranges::any_of(stored.copies, [&](const Extents& copy) {
            return (disks_of(copy) & view_->absent()) != 0;
        });
    }

    void scrub_extras(const Title& title, Finding& finding) {
        for (const auto& [extra, stored] : title.extras) {
            if (const auto good = read_stored(disks(), stored)) {
                scrub_copies(stored, *good);
            } else if (!is_out_of_reach(stored)) {
                finding.lost_extras.push_back(extra);
            }
        }
    }

    void scrub_copies(const Stored& all, const Bytes& good) {
        for (const Extents& copy : all.copies) {
            Bytes stored(total_size(copy));
            std::vector<Read> reads;
            scatter(reads, copy, stored);
            if (disks().present(copy.front().disk) &&
                !(try_read(disks(), reads) &&
                  std::equal(good.begin(), good.end(), stored.begin()))) {
                repair(copy, good);
            }
        }
    }

    void scrub_stripe(Stripe& stripe, Finding& finding) {
        stripe.reconstruct(disks(), hooks_.check);
        stripe.recompute_guards();
        std::uint64_t used = 0;
        for (Stripe::Fragment& fragment : stripe.fragments()) {
            used |= disk_bit(fragment.place.disk);
            if (fragment.wrong && disks().present(fragment.place.disk)) {
                repair({fragment.place}, std::move(fragment.bytes));
            }
        }
        ((used & view_->absent()) != 0 ? finding.out_of_reach : finding.lost) += stripe.nr_lost();
        finding.bytes += stripe.size();
        report_.bytes += stripe.size();
        hooks_.progress(std::min(report_.bytes, total_), total_);
    }

    Finding scrub_title(const std::string& name) {
        const Title& title = view_->title(name);
        Finding finding;
        Details details;
        try {
            details = read_details(view_->catalog(), name);
        } catch (const Damaged&) {
            ++(is_out_of_reach(title.details) ? finding.out_of_reach : finding.lost);
            return finding;
        }
        scrub_copies(title.details, encode_details(details));
        scrub_extras(title, finding);
        for (const sbvs_map& map : parse_maps(details.maps, view_->catalog().index())) {
            finding.blocks += map.nr_blocks;
            read_stripes(disks(), map, {.with_guards = true}, [&](std::span<Stripe> stripes, auto) {
                std::ranges::for_each(stripes, [&](Stripe& one) { scrub_stripe(one, finding); });
                if (repair_bytes_ >= kMostPendingRepairBytes) {
                    write_repairs(name);
                }
            });
        }
        write_repairs(name);
        return finding;
    }

    // Only reading all of a title can show that less of it is lost than was thought.
    void note(const std::string& name, Title& title, const Finding& finding) {
        title.lost_blocks =
            std::clamp(title.lost_blocks, finding.lost, finding.lost + finding.out_of_reach);
        // A commit for that alone would set a partial array's history apart from the rest's.
        if (view_->absent() == 0) {
            title.checked = seconds_now();
        }
        const auto say = [&](std::uint64_t count, std::string_view fault) {
            return finding.blocks == 0
                       ? std::string("no copy of its maps can be read")
                       : fmt::format("{} of its {} blocks {}", count, finding.blocks, fault);
        };
        if (title.lost_blocks > 0) {
            report_.damaged[name] = say(title.lost_blocks, "cannot be read or rebuilt");
        } else if (finding.out_of_reach > 0) {
            report_.incomplete[name] = say(finding.out_of_reach, "need a disk that is absent");
        }
        if (!finding.lost_extras.empty()) {
            report_.lost_extras[name] = finding.lost_extras;
        }
        ++report_.nr_titles;
    }

    // A title that has changed under the scrub stays pending, unless it is gone.
    void record(Catalog& catalog, const std::map<std::string, Finding>& findings) {
        const View now(catalog);
        Index index = catalog.index();
        for (const auto& [name, finding] : findings) {
            // A disk may have hung for a while, so new losses count only if they are found twice.
            if (view_->holds_for(name, now) && (finding.lost <= index.titles.at(name).lost_blocks ||
                                                !doubted_.insert(name).second)) {
                note(name, index.titles.at(name), finding);
                pending_.erase(name);
            } else {
                report_.bytes -= finding.bytes;
            }
        }
        const auto names = index.names_by_stamp();
        for (const auto& [name, stamp] : std::exchange(pending_, {})) {
            if (names.contains(stamp) && !is_retired(names.at(stamp))) {
                pending_[names.at(stamp)] = stamp;
            }
        }
        if (index != catalog.index()) {
            catalog.commit(std::move(index));
        }
        view_.emplace(catalog);
    }

    SharedCatalog& shared_;
    const ScrubHooks& hooks_;
    std::optional<View> view_;
    std::map<std::string, std::uint64_t> pending_;  // stamps, by name
    std::set<std::string> doubted_;
    std::vector<std::pair<Extents, Bytes>> repairs_;
    std::uint64_t repair_bytes_ = 0;
    std::uint64_t total_ = 0;
    ScrubReport report_;
};

}  // namespace

ScrubReport scrub(SharedCatalog& shared, const ScrubHooks& hooks) {
    return Scrubber(shared, hooks).run();
}

}  // namespace sbvs::catalog
