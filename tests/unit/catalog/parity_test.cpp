// SPDX-License-Identifier: GPL-2.0
// The arithmetic of P and Q. parity2_test.sh has the kernel's routines read what these write.
#include "catalog/disk/parity.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace sbvs::catalog::test {
namespace {

struct RandomGroup {
    explicit RandomGroup(std::size_t count) : bytes(count) {
        std::mt19937 random(count);
        for (Bytes& piece : bytes) {
            piece.resize(64 * (1 + random() % 4));
            std::ranges::generate(piece, [&] { return static_cast<std::uint8_t>(random()); });
            pieces.push_back(&piece);
        }
    }

    std::vector<Bytes> bytes;
    ParityTerms pieces;
};

// By Horner's rule, a byte at a time.
TEST(Parity, IsThatOfRaid6) {
    for (const std::size_t count : {1, 2, 9, SBVS_MAX_DISKS - 2}) {
        const RandomGroup group(count);
        Bytes p(std::ranges::max(group.bytes, {}, &Bytes::size).size());
        Bytes q = p;
        for (std::size_t rank = count; rank-- > 0;) {
            Bytes piece = group.bytes[rank];
            piece.resize(p.size());
            for (std::size_t i = 0; i < piece.size(); ++i) {
                p[i] ^= piece[i];
                q[i] = (q[i] << 1) ^ (q[i] >= 0x80 ? 0x11d : 0) ^ piece[i];
            }
        }
        EXPECT_EQ(make_guard(group.pieces, 0), p) << count;
        EXPECT_EQ(make_guard(group.pieces, 1), q) << count;
    }
}

TEST(Parity, GivesAPieceBackWhateverElseIsLostWithIt) {
    for (const std::size_t count : {1, 2, 5, SBVS_MAX_DISKS - 2}) {
        const RandomGroup group(count);
        const Bytes p = make_guard(group.pieces, 0);
        const Bytes q = make_guard(group.pieces, 1);
        for (std::size_t rank = 0; rank < count; ++rank) {
            Bytes expected = group.bytes[rank];
            expected.resize(p.size());
            for (std::size_t other = 0; other < count + 2; ++other) {
                ParityTerms pieces = group.pieces;
                ParityTerms guards{&p, &q};
                pieces[rank] = nullptr;
                (other < count ? pieces[other] : guards[other - count]) = nullptr;
                ASSERT_EQ(solve_piece(pieces, guards, rank), expected) << rank << " " << other;
            }
        }
    }
}

TEST(Parity, GivesNothingBackIfMoreIsLostThanThereAreGuards) {
    const Bytes some(64, 1);
    EXPECT_FALSE(solve_piece({nullptr, nullptr}, {&some}, 0));
    EXPECT_FALSE(solve_piece({nullptr, nullptr}, {&some, nullptr}, 0));
    EXPECT_FALSE(solve_piece({nullptr, &some}, {nullptr, nullptr}, 0));
}

}  // namespace
}  // namespace sbvs::catalog::test
