// SPDX-License-Identifier: GPL-2.0
#include "fixture.hpp"

#include <cstring>

#include "catalog/read/track_reader.hpp"
#include "catalog/write/title_writer.hpp"

namespace sbvs::catalog::test {
namespace {

using namespace std::chrono_literals;

Bytes make_block(std::uint64_t stamp, std::uint16_t track, std::uint32_t index, std::size_t size) {
    Bytes block(size);
    for (std::uint32_t offset = 0; offset < size; offset += SBVS_ALIGN) {
        const sbvs_block_header mark{
            .track = track, .index = index, .stamp = stamp, .nr_slices = offset};
        std::memcpy(&block[offset], &mark, sizeof mark);
    }
    return block;
}

}  // namespace

bool is_block(ByteView block, const sbvs_block_id& id, bool /*guarded*/) {
    return std::memcmp(block.data(), make_block(id.stamp, id.track, id.index, id.size).data(),
                       id.size) == 0;
}

void at_every_step(const MemoryDisks& start, const std::function<void(Disks&)>& change,
                   const std::function<void(MemoryDisks&, bool done)>& inspect) {
    bool done = false;
    for (int steps = 0; !done && !testing::Test::HasFailure(); ++steps) {
        SCOPED_TRACE(fmt::format("after {} steps", steps));
        MemoryDisks disks = start;
        disks.halt_after(steps);
        try {
            change(disks);
            done = true;
        } catch (const Halted&) {
        }
        disks.halt_after(std::nullopt);
        inspect(disks, done);
    }
}

Index make_index(const std::vector<std::uint64_t>& sizes) {
    std::vector<Member> members;
    members.reserve(sizes.size());
    for (const std::uint64_t size : sizes) {
        members.push_back({random_uuid(), size, {8ms, 100 * kMiB}});
    }
    return new_index(kArray, "films", 1s, members);
}

MemoryDisks make_array(const std::vector<std::uint64_t>& sizes) {
    MemoryDisks disks(sizes);
    Catalog::create(disks, make_index(sizes));
    return disks;
}

void add_title(Disks& disks, const std::string& name, const Shape& shape, Layout layout,
               Redundancy redundancy, const Units& units) {
    Catalog catalog(disks, kArray);
    TitleWriter writer(catalog, name, layout, redundancy);
    for (const auto& [track, unit] : units) {
        writer.set_unit(track, unit);
    }
    format::Title title{.duration = 1s * shape[0].size()};
    for (const auto& blocks : shape) {
        const auto track = static_cast<std::uint16_t>(title.tracks.size());
        for (std::uint32_t index = 0; index < blocks.size(); ++index) {
            writer.add_block(track,
                             make_block(writer.stamp(), track, index, blocks[index] * SBVS_ALIGN));
        }
        title.tracks.push_back({.scale = track == 0 ? SBVS_NORMAL_RATE : 4 * SBVS_NORMAL_RATE,
                                .length = 1s * blocks.size(),
                                .entries = {{}},
                                .contents = {"video of " + name}});
    }
    writer.commit(title);
}

void remove_title(Disks& disks, const std::string& name) {
    Catalog catalog(disks, kArray);
    Index index = catalog.index();
    index.titles.erase(name);
    catalog.commit(index);
}

std::vector<Candidate> candidates(MemoryDisks& disks) {
    std::vector<Candidate> found;
    const auto labels = read_labels(disks);
    for (std::size_t disk = 0; disk < labels.size(); ++disk) {
        if (identity(labels[disk])) {
            found.push_back({fmt::format("disk{}", disk), disks.size(disk), labels[disk]});
        }
    }
    return found;
}

Names check_array(MemoryDisks& disks) {
    const Catalog catalog(disks, kArray);
    const Assembly assembly = assemble(catalog.index(), candidates(disks));
    if (assembly.absences.size() > (disks.dead ? 1 : 0)) {
        throw Failed("{}", assembly.absences.back());
    }
    Names names;
    std::uint64_t used = 0;
    for (const auto& [name, title] : catalog.index().titles) {
        const Details details = read_details(catalog, name);
        for (const sbvs_map& map : parse_maps(details.maps, catalog.index())) {
            for (const sbvs_map_guard& guard : std::span(map.guards, map.nr_guards)) {
                used += le32toh(guard.place.length);
            }
            read_track(disks, map, is_block, [&](ByteView block, const sbvs_block_id& id) {
                if (!is_block(block, id, false)) {
                    throw std::logic_error("a block was lost or overwritten");
                }
                used += block.size();
            });
        }
        used += title.details_copies.size() * align_up(title.details_size);
        names.push_back(name);
    }
    const FreeSpace space(catalog.index());
    if (!disks.dead && space.total_free() + used != space.total_capacity()) {
        throw std::logic_error("space has leaked");
    }
    return names;
}

}  // namespace sbvs::catalog::test
