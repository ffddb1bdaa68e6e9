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
        blocks_.push_back({id, fragments_.size(), pieces.size()});
        for (const Extent& piece : pieces) {
            fragments_.push_back({piece});
        }
    } while (++index < map.nr_blocks && sbvs_group_joins(&map, index));
    nr_pieces_ = fragments_.size();

    u32 count = 0;
    const sbvs_map_guard* stored =
        map.nr_guards > 0 ? sbvs_block_guards(&map, first, &count) : nullptr;
    for (std::size_t fragment = 0; count > 0; --count, fragment += groups_.back().nr_fragments) {
        const Guard guard = to_guard(map, *stored++);
        groups_.push_back({fragment, guard.count});
        fragments_.push_back({guard.place});
    }
}

Bytes Stripe::bytes_of(const Block& block) const {
    Bytes bytes;
    bytes.reserve(block.id.size);
    for (const Fragment& fragment :
         std::span(fragments_).subspan(block.first_fragment, block.nr_fragments)) {
        bytes.insert(bytes.end(), fragment.bytes.begin(), fragment.bytes.end());
    }
    return bytes;
}

std::uint64_t Stripe::size() const {
    std::uint64_t total = 0;
    for (const Fragment& fragment : fragments_) {
        total += fragment.place.size;
    }
    return total;
}

bool Stripe::touches(std::size_t disk) const {
    return std::ranges::any_of(
        fragments_, [&](const Fragment& fragment) { return fragment.place.disk == disk; });
}

std::size_t Stripe::nr_lost() const {
    return std::ranges::count(blocks_, false, &Block::verified);
}

void Stripe::check_blocks(const BlockCheck& check) {
    for (Block& block : blocks_) {
        const auto own = fragments().subspan(block.first_fragment, block.nr_fragments);
        if (!block.verified && std::ranges::all_of(own, &Fragment::read)) {
            block.verified = check(bytes_of(block), block.id, !groups_.empty());
            std::ranges::for_each(own,
                                  [&](Fragment& fragment) { fragment.known = block.verified; });
        }
    }
}

std::optional<Bytes> Stripe::reconstruct_piece(std::size_t piece) const {
    const auto group = std::ranges::find_if(groups_, [&](const Group& each) {
        return piece < each.first_fragment + each.nr_fragments;
    });
    const Fragment& guard = fragments_[nr_pieces_ + (group - groups_.begin())];
    if (!guard.read) {
        return std::nullopt;
    }
    Bytes sum = guard.bytes;
    for (std::size_t other = group->first_fragment;
         other < group->first_fragment + group->nr_fragments; ++other) {
        if (other != piece && !fragments_[other].read) {
            return std::nullopt;
        }
        if (other != piece) {
            xor_into(sum, fragments_[other].bytes);
        }
    }
    sum.resize(fragments_[piece].place.size);
    return sum;
}

// Reconstructs the pieces that were not read, and those on the suspect.
bool Stripe::try_without(Block& block, std::optional<std::uint16_t> suspect,
                         const BlockCheck& check) {
    std::vector<Bytes> pieces;
    Bytes whole;
    for (std::size_t i = block.first_fragment; i < block.first_fragment + block.nr_fragments; ++i) {
        const Fragment& fragment = fragments_[i];
        auto bytes =
            fragment.read && fragment.place.disk != suspect ? fragment.bytes : reconstruct_piece(i);
        if (!bytes) {
            return false;
        }
        whole.insert(whole.end(), bytes->begin(), bytes->end());
        pieces.push_back(*std::move(bytes));
    }
    block.verified = check(whole, block.id, true);
    for (std::size_t i = 0; block.verified && i < pieces.size(); ++i) {
        Fragment& fragment = fragments_[block.first_fragment + i];
        fragment.wrong = !fragment.read || fragment.bytes != pieces[i];
        fragment.known = true;
        fragment.bytes = std::move(pieces[i]);
    }
    return block.verified;
}

// A checksum does not say which piece is wrong, so each disk is suspected in turn.
void Stripe::reconstruct_blocks(const BlockCheck& check) {
    for (Block& block : blocks_) {
        if (block.verified || groups_.empty() || try_without(block, std::nullopt, check)) {
            continue;
        }
        for (std::size_t i = 0; i < block.nr_fragments && !block.verified; ++i) {
            try_without(block, fragments_[block.first_fragment + i].place.disk, check);
        }
    }
}

void Stripe::reconstruct(Disks& disks, const BlockCheck& check) {
    check_blocks(check);
    // A disk that has failed is the last resort.
    for (const bool present : {true, false}) {
        if (nr_lost() == 0) {
            return;
        }
        std::vector<Fragment*> untried;
        for (Fragment& fragment : fragments_) {
            if (!fragment.tried && disks.present(fragment.place.disk) == present) {
                untried.push_back(&fragment);
            }
        }
        read_fragments(disks, untried);
        check_blocks(check);
        reconstruct_blocks(check);
    }
}

void Stripe::recompute_guards() {
    for (std::size_t i = 0; i < groups_.size(); ++i) {
        const auto group = fragments().subspan(groups_[i].first_fragment, groups_[i].nr_fragments);
        if (!std::ranges::all_of(group, &Fragment::known)) {
            continue;
        }
        Fragment& guard = guards()[i];
        Bytes sum(guard.place.size);
        for (const Fragment& piece : group) {
            xor_into(sum, piece.bytes);
        }
        guard.wrong = !guard.read || guard.bytes != sum;
        guard.known = true;
        guard.bytes = std::move(sum);
    }
}

void read_fragments(Disks& disks, const std::vector<Stripe::Fragment*>& fragments) {
    std::vector<Read> reads;
    for (Stripe::Fragment* fragment : fragments) {
        fragment->tried = true;
        fragment->bytes.resize(fragment->place.size);
        reads.push_back({fragment->place.disk, fragment->place.offset, fragment->bytes});
    }
    const bool all_read = try_read(disks, reads);
    for (std::size_t i = 0; i < fragments.size(); ++i) {
        fragments[i]->read = all_read || (fragments.size() > 1 && try_read(disks, {&reads[i], 1}));
    }
}

}  // namespace sbvs::catalog
