// SPDX-License-Identifier: GPL-2.0
// For benchmarks: gives a stopped array many titles in one commit. Their blocks are never written.
#include <fmt/core.h>

#include "catalog/disk/block_device.hpp"
#include "catalog/disk/write_batch.hpp"
#include "catalog/index/catalog.hpp"
#include "catalog/index/track_map.hpp"
#include "catalog/write/placement.hpp"
#include "util/crc32c.hpp"

namespace sbvs::catalog {
namespace {

constexpr std::size_t kCopies = 3;

Title make_title(const Index& index, FreeSpace& space, WriteBatch& batch) {
    const std::size_t disks = index.members.size();
    Title title{.stamp = random_u64(), .duration = index.cycle * disks};
    TrackMapBuilder track;
    for (std::size_t disk = 0; disk < disks; ++disk) {
        const Extents piece = space.take(disk, SBVS_ALIGN, 1).value();
        track.add_block(Bytes(SBVS_ALIGN), piece);
        title.footprint.push_back(piece.front());
    }

    Details details{.contents = {{"nothing"}}};
    track.append_to(details.maps,
                    {.stamp = htole64(title.stamp),
                     .span_us = htole64(title.duration.count()),
                     .cycle_us = htole32(index.cycle.count())},
                    {.scale = SBVS_NORMAL_RATE, .length = title.duration, .entries = {{}}}, {});
    const Bytes stored = encode_details(details);
    title.maps_crc = crc32c(details.maps);
    title.details.size = stored.size();
    title.details.crc = crc32c(stored);
    for (std::size_t disk = 0; disk < std::min(disks, kCopies); ++disk) {
        title.details.copies.push_back(space.take(disk, align_up(stored.size()), 1).value());
        batch.add(title.details.copies.back(), stored);
    }
    return title;
}

void fill(std::uint64_t count, std::span<char*> paths) {
    BlockDevices devices;
    for (const char* path : paths) {
        devices.push_back(open_block_device(path, BlockDevice::Access::kExclusive));
    }
    DirectDisks disks(devices);
    Catalog catalog(disks, identity(read_labels(disks).front()).value().array);
    Index index = catalog.index();
    FreeSpace space(index);
    WriteBatch batch(disks);
    for (std::uint64_t i = 0; i < count; ++i) {
        index.titles.emplace(fmt::format("filler {}", i), make_title(index, space, batch));
    }
    batch.finish();
    catalog.commit(std::move(index));
}

}  // namespace
}  // namespace sbvs::catalog

int main(int argc, char** argv) {
    if (argc < 3) {
        fmt::print(stderr, "Usage: fill_catalog COUNT DEV..., in the members' order\n");
        return 2;
    }
    try {
        sbvs::catalog::fill(std::stoul(argv[1]), {argv + 2, argv + argc});
        return 0;
    } catch (const std::exception& error) {
        fmt::print(stderr, "{}\n", error.what());
        return 1;
    }
}
