// SPDX-License-Identifier: GPL-2.0
// Verifies blocks, and reconstructs damaged ones from their mirror copies or parity.
#pragma once

#include <functional>
#include <optional>

#include "catalog/disk/disks.hpp"
#include "catalog/index/track_map.hpp"

namespace sbvs::catalog {

// Whether the bytes are that block. In a guarded one, even the padding must be right.
using BlockCheck = std::function<bool(ByteView block, const sbvs_block_id& id, bool guarded)>;

// How many of its disks a title can lose, whichever they are, and still be read whole.
constexpr std::size_t bearable_losses(Redundancy redundancy) {
    if (redundancy == Redundancy::kParity2) {
        return 2;
    }
    return redundancy == Redundancy::kNone ? 0 : 1;
}

// A block, or the blocks that share a guard, with their guards: all that can reconstruct one
// another.
class Stripe {
public:
    // A piece or a guard.
    struct Fragment {
        Extent place;
        Bytes bytes;
        bool tried = false;  // to read it
        bool read = false;
        bool known = false;  // `bytes` are what it should hold
        bool wrong = false;  // and it does not, or cannot be read
    };

    struct Block {
        sbvs_block_id id{};
        std::size_t first_fragment = 0;
        std::size_t nr_fragments = 0;
        bool verified = false;
    };

    // The one that begins with block `first`.
    Stripe(const sbvs_map& map, std::uint32_t first);

    const std::vector<Block>& blocks() const { return blocks_; }
    Bytes bytes_of(const Block& block) const;
    std::span<Fragment> fragments() { return fragments_; }
    std::span<Fragment> pieces() { return fragments().first(nr_pieces_); }
    std::span<Fragment> guards() { return fragments().subspan(nr_pieces_); }
    std::uint64_t size() const;
    bool touches(std::size_t disk) const;
    std::size_t nr_lost() const;

    // Checks the blocks, and reconstructs those that fail from the rest of the stripe.
    void reconstruct(Disks& disks, const BlockCheck& check);
    // After that, works out the guards of the verified blocks.
    void recompute_guards();

private:
    struct Group {
        std::size_t first_fragment = 0;
        std::size_t nr_fragments = 0;
    };

    void check_blocks(const BlockCheck& check);
    void reconstruct_blocks(const BlockCheck& check);
    bool try_suspects(Block& block, const BlockCheck& check);
    // Suspects are sets of disks, with a bit for each.
    bool try_without(Block& block, std::uint64_t suspects, const BlockCheck& check);
    std::optional<Bytes> reconstruct_piece(std::size_t piece, std::uint64_t suspects);
    std::span<Fragment> pieces_of(const Group& group);
    std::span<Fragment> guards_of(const Group& group);

    std::vector<Fragment> fragments_;  // the pieces, then the guards of each of groups_
    std::size_t guards_per_group_ = 0;
    std::size_t nr_pieces_ = 0;
    std::vector<Block> blocks_;
    std::vector<Group> groups_;
};

// Reads them at once if it can, and otherwise finds out which can be read.
void read_fragments(Disks& disks, const std::vector<Stripe::Fragment*>& fragments);

}  // namespace sbvs::catalog
