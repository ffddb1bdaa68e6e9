// SPDX-License-Identifier: GPL-2.0
#include "catalog/read/stripe.hpp"

#include <algorithm>

namespace sbvs::catalog {

Stripe::Stripe(const sbvs_map& map, std::uint32_t first) {
    std::uint32_t index = first;
    do {
        const Extents pieces = block_extents(map, index);
        const sbvs_block_id id{map.stamp, index, le32toh(map.blocks[index].size), map.cycle_us,
                               map.track};
        blocks_.push_back({id, parts_.size(), pieces.size()});
        for (const Extent& piece : pieces) {
            parts_.push_back({piece});
        }
    } while (++index < map.nr_blocks && sbvs_group_joins(&map, index));
    nr_pieces_ = parts_.size();

    u32 count = 0;
    const sbvs_map_guard* stored =
        map.nr_guards > 0 ? sbvs_block_guards(&map, first, &count) : nullptr;
    for (std::size_t part = 0; count > 0; --count, part += groups_.back().nr_parts) {
        const Guard guard = to_guard(map, *stored++);
        groups_.push_back({part, guard.count});
        parts_.push_back({guard.place});
    }
}

Bytes Stripe::bytes_of(const Block& block) const {
    Bytes bytes;
    bytes.reserve(block.id.size);
    for (const Part& part : std::span(parts_).subspan(block.first_part, block.nr_parts)) {
        bytes.insert(bytes.end(), part.bytes.begin(), part.bytes.end());
    }
    return bytes;
}

std::uint64_t Stripe::size() const {
    std::uint64_t total = 0;
    for (const Part& part : parts_) {
        total += part.place.size;
    }
    return total;
}

bool Stripe::touches(std::size_t disk) const {
    return std::ranges::any_of(parts_, [&](const Part& part) { return part.place.disk == disk; });
}

std::size_t Stripe::nr_lost() const {
    return std::ranges::count(blocks_, false, &Block::sound);
}

void Stripe::check_blocks(const BlockCheck& check) {
    for (Block& block : blocks_) {
        const auto own = parts().subspan(block.first_part, block.nr_parts);
        if (!block.sound && std::ranges::all_of(own, &Part::read)) {
            block.sound = check(bytes_of(block), block.id, !groups_.empty());
            std::ranges::for_each(own, [&](Part& part) { part.known = block.sound; });
        }
    }
}

std::optional<Bytes> Stripe::rebuild(std::size_t piece) const {
    const auto group = std::ranges::find_if(
        groups_, [&](const Group& each) { return piece < each.first_part + each.nr_parts; });
    const Part& guard = parts_[nr_pieces_ + (group - groups_.begin())];
    if (!guard.read) {
        return std::nullopt;
    }
    Bytes sum = guard.bytes;
    for (std::size_t other = group->first_part; other < group->first_part + group->nr_parts;
         ++other) {
        if (other != piece && !parts_[other].read) {
            return std::nullopt;
        }
        if (other != piece) {
            xor_into(sum, parts_[other].bytes);
        }
    }
    sum.resize(parts_[piece].place.size);
    return sum;
}

// Rebuilds the pieces that were not read, and those on the suspect.
bool Stripe::try_without(Block& block, std::optional<std::uint16_t> suspect,
                         const BlockCheck& check) {
    std::vector<Bytes> pieces;
    Bytes whole;
    for (std::size_t i = block.first_part; i < block.first_part + block.nr_parts; ++i) {
        const Part& part = parts_[i];
        auto bytes = part.read && part.place.disk != suspect ? part.bytes : rebuild(i);
        if (!bytes) {
            return false;
        }
        whole.insert(whole.end(), bytes->begin(), bytes->end());
        pieces.push_back(*std::move(bytes));
    }
    block.sound = check(whole, block.id, true);
    for (std::size_t i = 0; block.sound && i < pieces.size(); ++i) {
        Part& part = parts_[block.first_part + i];
        part.wrong = !part.read || part.bytes != pieces[i];
        part.known = true;
        part.bytes = std::move(pieces[i]);
    }
    return block.sound;
}

// A checksum does not say which piece is wrong, so each disk is suspected in turn.
void Stripe::rebuild_blocks(const BlockCheck& check) {
    for (Block& block : blocks_) {
        if (block.sound || groups_.empty() || try_without(block, std::nullopt, check)) {
            continue;
        }
        for (std::size_t i = 0; i < block.nr_parts && !block.sound; ++i) {
            try_without(block, parts_[block.first_part + i].place.disk, check);
        }
    }
}

void Stripe::mend(Disks& disks, const BlockCheck& check) {
    check_blocks(check);
    // A disk that has failed is the last resort.
    for (const bool present : {true, false}) {
        if (nr_lost() == 0) {
            return;
        }
        std::vector<Part*> untried;
        for (Part& part : parts_) {
            if (!part.tried && disks.present(part.place.disk) == present) {
                untried.push_back(&part);
            }
        }
        read_parts(disks, untried);
        check_blocks(check);
        rebuild_blocks(check);
    }
}

void Stripe::recompute_guards() {
    for (std::size_t i = 0; i < groups_.size(); ++i) {
        const auto group = parts().subspan(groups_[i].first_part, groups_[i].nr_parts);
        if (!std::ranges::all_of(group, &Part::known)) {
            continue;
        }
        Part& guard = guards()[i];
        Bytes sum(guard.place.size);
        for (const Part& piece : group) {
            xor_into(sum, piece.bytes);
        }
        guard.wrong = !guard.read || guard.bytes != sum;
        guard.known = true;
        guard.bytes = std::move(sum);
    }
}

void read_parts(Disks& disks, const std::vector<Stripe::Part*>& parts) {
    std::vector<Read> reads;
    for (Stripe::Part* part : parts) {
        part->tried = true;
        part->bytes.resize(part->place.size);
        reads.push_back({part->place.disk, part->place.offset, part->bytes});
    }
    const bool all_read = try_read(disks, reads);
    for (std::size_t i = 0; i < parts.size(); ++i) {
        parts[i]->read = all_read || (parts.size() > 1 && try_read(disks, {&reads[i], 1}));
    }
}

}  // namespace sbvs::catalog
