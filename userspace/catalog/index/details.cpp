// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/details.hpp"

#include <algorithm>

#include "catalog/index/track_map.hpp"
#include "util/crc32c.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

enum : Tag { kMaps = 1, kTrackContents };
enum : Tag { kContent = 1 };

constexpr std::uint64_t kBatchSize = 16 << 20;

bool is_intact(const Title& title, ByteView stored) {
    return crc32c(stored.first(title.details_size)) == title.details_crc;
}

Details decode(const Index& index, const Title& title, ByteView stored) {
    const Record record(stored.first(title.details_size));
    const ByteView maps = record.bytes(kMaps);
    Details details{.maps = Bytes(maps.begin(), maps.end())};
    for (const ByteView track : record.all(kTrackContents)) {
        auto& contents = details.contents.emplace_back();
        for (const ByteView content : Record(track).all(kContent)) {
            contents.push_back(Record::to_text(content));
        }
    }
    const auto parsed = parse_maps(details.maps, index);
    if (parsed.size() != details.contents.size() || parsed[0].stamp != title.stamp ||
        footprint(parsed) != title.footprint ||
        (parsed[0].nr_guards == 0) != (title.redundancy == Redundancy::kNone)) {
        throw Damaged("its maps and the index disagree");
    }
    return details;
}

const Extents& best_copy(const Catalog& catalog, const Title& title) {
    const auto found = std::ranges::find_if(title.details_copies, [&](const Extents& copy) {
        return catalog.disks().present(copy.front().disk);
    });
    return found == title.details_copies.end() ? title.details_copies.front() : *found;
}

// `stored` holds a first try at reading them, which may have failed.
Details recover(const Catalog& catalog, const std::string& name, Bytes& stored) {
    const Title& title = catalog.index().titles.at(name);
    try {
        for (auto copy = title.details_copies.begin(); !is_intact(title, stored); ++copy) {
            if (copy == title.details_copies.end()) {
                throw Damaged("no copy of its maps is good");
            }
            std::vector<Read> reads;
            scatter(reads, *copy, stored);
            try_read(catalog.disks(), reads);
        }
        return decode(catalog.index(), title, stored);
    } catch (const Damaged& damage) {
        throw Damaged("title {} is damaged: {}; remove it and add it again", quote(name),
                      damage.what());
    }
}

}  // namespace

Bytes encode_details(const Details& details) {
    RecordWriter record;
    record.put_bytes(kMaps, details.maps);
    for (const auto& contents : details.contents) {
        RecordWriter track;
        for (const std::string& content : contents) {
            track.put_text(kContent, content);
        }
        record.put_record(kTrackContents, track);
    }
    return record.take();
}

Details read_details(const Catalog& catalog, const std::string& name) {
    Details found;
    read_details(
        catalog, {&name, 1}, [&](const std::string&, const Details& details) { found = details; },
        [](const Damaged& damage) { throw damage; });
    return found;
}

void read_details(const Catalog& catalog, std::span<const std::string> names,
                  const std::function<void(const std::string& name, const Details&)>& on_read,
                  const std::function<void(const Damaged&)>& on_damage) {
    while (!names.empty()) {
        std::vector<Bytes> batch;
        std::vector<Read> reads;
        for (std::uint64_t size = 0; size < kBatchSize && batch.size() < names.size();) {
            const Title& title = catalog.index().titles.at(names[batch.size()]);
            scatter(reads, best_copy(catalog, title),
                    batch.emplace_back(align_up(title.details_size)));
            size += batch.back().size();
        }
        try_read(catalog.disks(), reads);

        for (std::size_t i = 0; i < batch.size(); ++i) {
            Details details;
            try {
                details = recover(catalog, names[i], batch[i]);
            } catch (const Damaged& damage) {
                on_damage(damage);
                continue;
            }
            on_read(names[i], details);
        }
        names = names.subspan(batch.size());
    }
}

}  // namespace sbvs::catalog
