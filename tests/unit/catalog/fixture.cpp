// SPDX-License-Identifier: GPL-2.0
#include "fixture.hpp"

#include <cstring>

#include "catalog/read/track_reader.hpp"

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

Load::Load(Disks& disks, const std::string& name, Shape shape, Layout layout, Redundancy redundancy,
           const Units& units)
    : name_(name),
      shape_(std::move(shape)),
      shared_(disks, kArray),
      batch_(shared_),
      writer_(batch_.begin({name, layout, redundancy})) {
    for (const auto& [track, unit] : units) {
        writer_.set_unit(track, unit);
    }
}

bool Load::add_block() {
    for (; track_ < shape_.size() && block_ == shape_[track_].size(); block_ = 0) {
        ++track_;
    }
    if (track_ == shape_.size()) {
        return false;
    }
    const std::size_t size = std::size_t{shape_[track_][block_]} * SBVS_ALIGN;
    writer_.add_block(track_, make_block(writer_.stamp(), track_, block_++, size));
    return true;
}

void Load::commit(const format::Extras& extras) {
    while (add_block()) {
    }
    format::Title title{.duration = 1s * shape_[0].size()};
    for (const auto& blocks : shape_) {
        title.tracks.push_back(
            {.scale = title.tracks.empty() ? SBVS_NORMAL_RATE : 4 * SBVS_NORMAL_RATE,
             .length = 1s * blocks.size(),
             .entries = {{}},
             .contents = {"video of " + name_}});
    }
    batch_.finish(title, extras);
    std::optional<Error> refusal;
    shared_.with_lock([&](Catalog& catalog) { refusal = batch_.commit(catalog).at(0).refusal; });
    if (refusal) {
        throw Error(*refusal);
    }
}

void add_title(Disks& disks, const std::string& name, const Shape& shape, Layout layout,
               Redundancy redundancy, const Units& units) {
    Load(disks, name, shape, layout, redundancy, units).commit();
}

ScrubReport scrub_array(Disks& disks) {
    MemoryWriter writer(disks, kArray);
    return scrub(writer, {is_block});
}

std::uint64_t rebuild_onto(Disks& disks, std::uint16_t member, Disks& replacement,
                           const RebuildHooks& hooks) {
    MemoryWriter writer(disks, kArray);
    std::optional<RebuildCheckpoint> checkpoint;
    writer.with_lock([&](Catalog& catalog) {
        checkpoint = find_rebuild(catalog, member, replacement);
        if (!checkpoint) {
            checkpoint = begin_rebuild(catalog, member, replacement, {{}, kMiB});
        }
    });
    std::uint64_t lost = 0;
    for (const auto& [title, blocks] : rebuild(writer, member, replacement, *checkpoint, hooks)) {
        lost += blocks;
    }
    return lost;
}

void swap_in(MemoryDisks& disks, std::uint16_t member, const MemoryDisks& replacement) {
    disks.copy_disk(member, replacement, 0);
    disks.dead.reset();
    Catalog(disks, kArray).recover();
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
            found.push_back(
                make_candidate(fmt::format("disk{}", disk), disks.size(disk), disks, disk));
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
        used += title.details.copies.size() * align_up(title.details.size);
        for (const auto& [extra, stored] : title.extras) {
            used += stored.copies.size() * align_up(stored.size);
        }
        names.push_back(name);
    }
    const FreeSpace space(catalog.index());
    if (!disks.dead && space.total_free() + used != space.total_capacity()) {
        throw std::logic_error("space has leaked");
    }
    return names;
}

}  // namespace sbvs::catalog::test
