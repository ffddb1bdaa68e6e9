// SPDX-License-Identifier: GPL-2.0
// Reports titles, from what the module and the catalogs each know of them.
#include <algorithm>
#include <bit>
#include <cmath>

#include "catalog/index/details.hpp"
#include "catalog/index/extras.hpp"
#include "catalog/index/names.hpp"
#include "ops/array/running_array.hpp"
#include "ops/title/find.hpp"
#include "util/retired_name.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

std::uint64_t lost_disks(const kernel::Array& array) {
    std::uint64_t disks = 0;
    for (std::size_t disk = 0; disk < array.disks.size(); ++disk) {
        disks |= std::uint64_t{array.disks[disk].lost()} << disk;
    }
    return disks;
}

std::size_t nr_lost_disks(const TitleReport& title) {
    return std::popcount(catalog::disks_of(title.entry->footprint) & title.lost_disks);
}

}  // namespace

std::vector<TitleReport> list_titles(const Context& context, const ArrayName& array) {
    const std::vector<kernel::Array> arrays = find_arrays(context, array);
    std::map<std::pair<std::string, std::string>, TitleReport> found;
    const auto report = [&](const kernel::Array& holder, const std::string& name) -> TitleReport& {
        return found.try_emplace({name, holder.name}, TitleReport{holder.name, name}).first->second;
    };
    for (const kernel::Array& holder : arrays) {
        RunningArray::inspect(context, holder, [&](const catalog::Catalog& catalog) {
            const std::uint64_t lost = lost_disks(holder);
            for (const auto& [name, entry] : catalog.index().titles) {
                if (is_retired(name)) {
                    continue;
                }
                TitleReport& title = report(holder, name);
                title.entry = entry;
                title.lost_disks = lost;
            }
        });
    }
    for (const kernel::Title& title : playable_titles(context)) {
        const auto holder = std::ranges::find(arrays, title.array, &kernel::Array::uuid);
        if (holder != arrays.end()) {
            report(*holder, title.name).live = title;
        }
    }
    std::vector<TitleReport> titles;
    titles.reserve(found.size());
    for (auto& [key, title] : found) {
        titles.push_back(std::move(title));
    }
    return titles;
}

TitleReport show_title(const Context& context, const TitleName& title) {
    const FoundTitle found = find_title(context, title);
    const std::string& name = found.name;
    TitleReport report{
        .array_name = found.array.name, .name = name, .lost_disks = lost_disks(found.array)};
    RunningArray::inspect(context, found.array, [&](const catalog::Catalog& catalog) {
        if (!catalog.index().titles.contains(name)) {
            return;
        }
        const catalog::Title& entry = report.entry.emplace(catalog.index().titles.at(name));
        report.contents = catalog::read_details(catalog, name).contents;
        report.extras = catalog::read_extras(
            catalog.disks(), entry, catalog::kExtras,
            [&](auto extra) { context.observer().warning(lost_extra(name, extra)); });
        for (const std::string& version : catalog::retired_versions(catalog.index(), name)) {
            unless_absent([&] {
                report.replaced_streams +=
                    context.control().title(version, found.array.uuid).nr_streams;
            });
        }
    });
    report.live = context.control().title(name, found.array.uuid);
    return report;
}

std::string_view TitleReport::health() const {
    if (entry->lost_blocks > 0) {
        return "damaged";
    }
    const std::size_t lost = nr_lost_disks(*this);
    if (lost > catalog::bearable_losses(entry->redundancy)) {
        return "incomplete";
    }
    return lost == 0 ? "ok" : "degraded";
}

std::string_view TitleReport::survives() const {
    const std::size_t lost = nr_lost_disks(*this);
    const std::size_t bearable = catalog::bearable_losses(entry->redundancy);
    if (entry->lost_blocks > 0 || (bearable == 0 && lost > 0)) {
        return "damaged";
    }
    if (lost > bearable) {
        return "doubtful";
    }
    return lost < bearable ? "any_disk" : "nothing";
}

std::uint64_t TitleReport::disk_bytes() const {
    if (entry) {
        return catalog::total_size(entry->footprint);
    }
    std::uint64_t total = 0;
    for (const kernel::Track& track : live->tracks) {
        total += track.disk_bytes;
    }
    return total;
}

std::uint64_t TitleReport::bits_per_second() const {
    return live ? live->bits_per_second() : 0;
}

std::string_view track_kind(const kernel::Track& track) {
    if (track.scale != SBVS_NORMAL_RATE) {
        return "trick";
    }
    return track.number == 0 ? "main" : "rendition";
}

}  // namespace sbvs::ops
