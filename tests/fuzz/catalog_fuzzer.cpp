// SPDX-License-Identifier: GPL-2.0
// An array whose index, or whose title's details, are the input, under checksums that are right.
// It must open or be refused with an Error, and nothing done with it may leave a disk.
#include <algorithm>

#include "../unit/catalog/memory_disks.hpp"
#include "../unit/catalog/memory_writer.hpp"
#include "catalog/repair/scrub.hpp"
#include "catalog/write/title_batch.hpp"
#include "seeds.hpp"
#include "util/crc32c.hpp"

namespace sbvs::fuzz {
namespace {

using namespace catalog;
using namespace std::chrono_literals;
using test::MemoryDisks;

constexpr Uuid kArray{1};
constexpr std::size_t kDisks = 3;

void add_title(Disks& disks, const std::string& name) {
    test::MemoryWriter shared(disks, kArray);
    TitleBatch batch(shared);
    TitleWriter& writer = batch.begin({name, {}, Redundancy::kParity});
    for (const std::size_t pages : {1, 2, 1}) {
        writer.add_block(0, Bytes(pages * SBVS_ALIGN));
    }
    batch.finish({3s, {{.scale = SBVS_NORMAL_RATE, .length = 3s, .entries = {{}}}}},
                 {.description = {.heading = name}});
    shared.with_lock([&](Catalog& catalog) { batch.commit(catalog); });
}

const MemoryDisks& good_array() {
    static const MemoryDisks kGood = [] {
        MemoryDisks disks(std::vector(kDisks, kMinDiskSize));
        std::vector<Member> members;
        members.reserve(kDisks);
        for (std::uint8_t disk = 0; disk < kDisks; ++disk) {
            members.push_back({Uuid{2, disk}, kMinDiskSize, {1ms, 1 << 20}});
        }
        Catalog::create(disks, new_index(kArray, "films", 1s, members));
        add_title(disks, "film");
        return disks;
    }();
    return kGood;
}

void put(MemoryDisks& disks, std::uint16_t disk, std::uint64_t offset, ByteView bytes) {
    Bytes padded(bytes.begin(), bytes.end());
    padded.resize(align_up(bytes.size() + 1));
    disks.overwrite(disk, offset, padded);
}

void put_index(MemoryDisks& disks, ByteView index) {
    const std::vector<LabelPair> labels = read_labels(disks);
    for (std::uint16_t disk = 0; disk < kDisks; ++disk) {
        Label label = labels[disk][0].value();
        label.index_size = index.size();
        label.index_crc = crc32c(index);
        put(disks, disk, label.index_offset, index);
        for (const std::uint64_t offset : kLabelOffsets) {
            disks.overwrite(disk, offset, encode_label(label));
        }
    }
}

void put_details(MemoryDisks& disks, ByteView details) {
    Index index = Catalog(disks, kArray).index();
    Title& title = index.titles.at("film");
    title.details.size = details.size();
    title.details.crc = crc32c(details);
    put(disks, title.details.copies[0][0].disk, title.details.copies[0][0].offset, details);
    put_index(disks, encode_index(index));
}

void use(MemoryDisks& disks) {
    Catalog catalog(disks, kArray);
    require(decode_index(encode_index(catalog.index())) == catalog.index());
    // Assembly refuses a disk that is smaller than the index says.
    if (std::ranges::max(catalog.index().members, {}, &Member::size).size > kMinDiskSize) {
        return;
    }
    test::MemoryWriter shared(disks, kArray);
    scrub(shared, {[](ByteView, const sbvs_block_id& id, bool) { return id.index != 1; }});
    add_title(disks, "another");
}

}  // namespace
}  // namespace sbvs::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
    using namespace sbvs::fuzz;
    MemoryDisks disks = good_array();
    const Catalog catalog(disks, kArray);
    save_seed("index", encode_index(catalog.index()));
    save_seed("details", encode_details(read_details(catalog, "film")));
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace sbvs::fuzz;
    for (const auto put_input : {put_index, put_details}) {
        MemoryDisks disks = good_array();
        try {
            put_input(disks, {data, std::min<std::size_t>(size, SBVS_ALIGN - 1)});
            use(disks);
        } catch (const sbvs::Error&) {
            // To refuse it is right.
        }
    }
    return 0;
}
