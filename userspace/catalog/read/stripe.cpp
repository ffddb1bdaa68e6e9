// SPDX-License-Identifier: GPL-2.0
#include "catalog/read/stripe.hpp"

#include <algorithm>
#include <set>

#include "catalog/disk/parity.hpp"

namespace sbvs::catalog {
namespace {

std::uint64_t disk_bit_of(const Stripe::Fragment& fragment) {
    return std::uint64_t{1} << fragment.place.disk;
}

bool is_trusted(const Stripe::Fragment& fragment, std::uint64_t suspects) {
    return fragment.known || (fragment.read && (disk_bit_of(fragment) & suspects) == 0);
}

ParityTerms trusted_terms(std::span<const Stripe::Fragment> fragments, std::uint64_t suspects) {
    ParityTerms terms;
    for (const Stripe::Fragment& fragment : fragments) {
        terms.push_back(is_trusted(fragment, suspects) ? &fragment.bytes : nullptr);
    }
    return terms;
}

}  // namespace

Stripe::Stripe(const sbvs_map& map, std::uint32_t first)
    : guards_per_group_(sbvs_guards_per_group(&map)) {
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
    for (std::size_t fragment = 0; count > 0; --count) {
        const Guard guard = to_guard(map, *stored++);
        if (guard.rank == 0) {
            groups_.push_back({fragment, guard.count});
            fragment += guard.count;
        }
        fragments_.push_back({guard.place});
    }
}

std::span<Stripe::Fragment> Stripe::pieces_of(const Group& group) {
    return fragments().subspan(group.first_fragment, group.nr_fragments);
}

std::span<Stripe::Fragment> Stripe::guards_of(const Group& group) {
    return guards().subspan((&group - groups_.data()) * guards_per_group_, guards_per_group_);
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

std::optional<Bytes> Stripe::reconstruct_piece(std::size_t piece, std::uint64_t suspects) {
    const Group& group = *std::ranges::find_if(groups_, [&](const Group& each) {
        return piece < each.first_fragment + each.nr_fragments;
    });
    auto bytes =
        solve_piece(trusted_terms(pieces_of(group), suspects),
                    trusted_terms(guards_of(group), suspects), piece - group.first_fragment);
    if (bytes) {
        bytes->resize(fragments_[piece].place.size);
    }
    return bytes;
}

// Reconstructs the pieces that were not read, and those on the suspects.
bool Stripe::try_without(Block& block, std::uint64_t suspects, const BlockCheck& check) {
    if (std::ranges::all_of(fragments().subspan(block.first_fragment, block.nr_fragments),
                            [&](const Fragment& own) { return is_trusted(own, suspects); })) {
        return false;
    }
    std::vector<Bytes> pieces;
    Bytes whole;
    for (std::size_t i = block.first_fragment; i < block.first_fragment + block.nr_fragments; ++i) {
        auto bytes = is_trusted(fragments_[i], suspects) ? fragments_[i].bytes
                                                         : reconstruct_piece(i, suspects);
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

// A checksum does not say which piece is wrong, so each disk is suspected in turn, and with double
// parity each pair.
bool Stripe::try_suspects(Block& block, const BlockCheck& check) {
    std::set<std::uint64_t> disks;
    for (const Fragment& fragment : fragments_) {
        if (fragment.read && !fragment.known) {
            disks.insert(disk_bit_of(fragment));
        }
    }
    const auto try_each_with = [&](std::uint64_t first) {
        return std::any_of(disks.upper_bound(first), disks.end(), [&](std::uint64_t disk) {
            return try_without(block, first | disk, check);
        });
    };
    return try_each_with(0) || (guards_per_group_ > 1 && std::ranges::any_of(disks, try_each_with));
}

void Stripe::reconstruct_blocks(const BlockCheck& check) {
    for (Block& block : blocks_) {
        if (!block.verified && !groups_.empty() && !try_without(block, 0, check)) {
            try_suspects(block, check);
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
    for (const Group& group : groups_) {
        if (!std::ranges::all_of(pieces_of(group), &Fragment::known)) {
            continue;
        }
        for (std::size_t rank = 0; rank < guards_per_group_; ++rank) {
            Fragment& guard = guards_of(group)[rank];
            Bytes sum = make_guard(trusted_terms(pieces_of(group), 0), rank);
            guard.wrong = !guard.read || guard.bytes != sum;
            guard.known = true;
            guard.bytes = std::move(sum);
        }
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
