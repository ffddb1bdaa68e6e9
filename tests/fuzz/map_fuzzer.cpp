// SPDX-License-Identifier: GPL-2.0
// The module's check of a track map, and all that it then does with a map that has passed.
#include <algorithm>
#include <array>

#include "../unit/core/made_map.hpp"
#include "seeds.hpp"

namespace sbvs::fuzz {
namespace {

constexpr u32 kDisks = 4;
constexpr u32 kHorizon = 64;

void check_places(const sbvs_map& map) {
    const auto check = [](const sbvs_map_piece& piece) {
        require(piece.disk < kDisks && piece.sector <= test::kDiskSectors &&
                piece.sector + piece.length / SBVS_SECTOR_SIZE <= test::kDiskSectors);
    };
    for (u32 block = 0, count = 0; block < map.nr_blocks; ++block) {
        const sbvs_map_piece* pieces = sbvs_map_pieces(&map, block, &count);
        for (const sbvs_map_piece& piece : std::span(pieces, count)) {
            check(piece);
            if (map.nr_guards > 0) {
                const sbvs_map_guard* guard = sbvs_guard_of(&map, &piece);
                check(guard->place);
                require(guard->place.length >= piece.length && guard->place.disk != piece.disk);
                require(&piece == &map.pieces[guard->first_piece + piece.rank]);
            }
        }
        for (u32 classes = 1; classes <= SBVS_NR_CLASSES; ++classes) {
            const u32 bytes = sbvs_prefix_bytes(&map.blocks[block], classes);
            require(bytes > 0 && bytes <= map.blocks[block].size);
        }
    }
}

// To book a stream, read some of it and end it must leave the ledger empty.
void check_booking(const sbvs_map& map) {
    std::array<sbvs_disk_model, SBVS_MAX_DISKS> models{};
    std::array<std::array<sbvs_cell, kHorizon>, kDisks> cells{};
    sbvs_ledger ledger{.models = models.data(), .nr_disks = kDisks, .horizon = kHorizon};
    for (u32 disk = 0; disk < kDisks; ++disk) {
        models.at(disk) = {.rate = 1 << 22, .access_us = 5000};
        sbvs_model_prepare(&models.at(disk), test::kDiskSectors);
        ledger.disks[disk] = {cells.at(disk).data(), test::kCycleUs};
    }
    const u32 first = map.stamp % map.nr_blocks;
    sbvs_booking booking = sbvs_booking_draft(
        &map, first, std::min(map.nr_blocks, first + kHorizon / 2), 1, SBVS_NORMAL_RATE);
    booking.batch = sbvs_batch_choose(&map, models.data());
    booking.chain = map.chain;
    booking.chain_length = hweight64(map.chain);
    sbvs_shortfall shortfall{};
    sbvs_ledger_fits(&ledger, &booking, SBVS_CLAIM_NEW, &shortfall);
    sbvs_ledger_add(&ledger, &booking);
    sbvs_ledger_take(&ledger, &booking, std::min(first + 1, booking.end - 1));
    sbvs_ledger_remove(&ledger, &booking);
    for (const auto& column : cells) {
        require(std::ranges::all_of(column, [](sbvs_cell cell) {
            return (cell.due_us | cell.squares | cell.lean_us) == 0;
        }));
    }
}

void check_timeline(const sbvs_map& map) {
    sbvs_cursor cursor{.map = &map, .stop = map.nr_entries, .loop = true};
    sbvs_cursor_jump(&cursor, sbvs_entry_by_position(&map, map.duration_us / 2), 0);
    for (u32 span = 0; span < 2 * map.nr_blocks && !cursor.done; ++span) {
        require(sbvs_cursor_take(&cursor).index < map.nr_blocks);
    }
    require(sbvs_position(&map, map.length_us / 2) <= map.duration_us);
}

}  // namespace
}  // namespace sbvs::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
    for (const u32 group : {0, 1, 3}) {
        sbvs::test::MadeMap made({1, 5, 2, 2, 1}, sbvs::fuzz::kDisks, group == 3 ? 1 : 2);
        made.entries.push_back({1'500'000, 1'400'000});
        (group > 0 ? made.guard(group) : made).checked();
        sbvs::fuzz::save_seed("group" + std::to_string(group), made.bytes);
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace sbvs;
    test::MadeMap made({}, fuzz::kDisks);
    made.bytes.assign(data, data + size);
    if (made.parse() == nullptr) {
        fuzz::check_places(made.map);
        fuzz::check_booking(made.map);
        fuzz::check_timeline(made.map);
    }
    return 0;
}
