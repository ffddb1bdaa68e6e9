// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/details.hpp"

#include "catalog/index/stored.hpp"
#include "catalog/index/track_map.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

enum : Tag { kMaps = 1, kTrackContents };
enum : Tag { kContent = 1 };

Details decode(const Index& index, const Title& title, const std::optional<Bytes>& stored) {
    if (!stored) {
        throw Damaged("no copy of its maps is good");
    }
    const Record record(*stored);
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
    const Index& index = catalog.index();
    std::vector<const Stored*> all;
    for (const std::string& name : names) {
        all.push_back(&index.titles.at(name).details);
    }
    read_stored(catalog.disks(), all, [&](std::size_t number, const std::optional<Bytes>& stored) {
        const std::string& name = names[number];
        Details details;
        try {
            details = decode(index, index.titles.at(name), stored);
        } catch (const Damaged& damage) {
            on_damage(Damaged("title {} is damaged: {}; remove it and add it again", quote(name),
                              damage.what()));
            return;
        }
        on_read(name, details);
    });
}

}  // namespace sbvs::catalog
