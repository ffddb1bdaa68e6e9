// SPDX-License-Identifier: GPL-2.0
// ISA-L's field is that of the kernel's RAID-6. Its pq_gen() would need aligned buffers of one
// length, so this uses the general routines.
#include "catalog/disk/parity.hpp"

#include <isa-l/erasure_code.h>

#include <algorithm>
#include <array>

namespace sbvs::catalog {
namespace {

// What the piece of that rank is multiplied by in Q.
std::uint8_t q_factor(std::size_t rank) {
    std::uint8_t power = 1;
    for (; rank > 0; --rank) {
        power = gf_mul(power, 2);
    }
    return power;
}

void add_multiple(Bytes& sum, const Bytes* term, std::uint8_t factor) {
    if (term == nullptr || factor == 0) {
        return;
    }
    if (sum.empty() && factor == 1) {
        sum = *term;
        return;
    }
    std::array<std::uint8_t, 32> table{};
    ec_init_tables(1, 1, &factor, table.data());
    sum.resize(std::max(sum.size(), term->size()));
    std::uint8_t* target = sum.data();
    ec_encode_data_update(static_cast<int>(term->size()), 1, 1, 0, table.data(),
                          const_cast<std::uint8_t*>(term->data()), &target);
}

}  // namespace

Bytes make_guard(const ParityTerms& pieces, std::size_t rank) {
    Bytes sum;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        add_multiple(sum, pieces[i], rank == 0 ? 1 : q_factor(i));
    }
    return sum;
}

// In a P + b Q, piece i is multiplied by a + b 2^i. They are chosen to make that 1 for the piece
// that is wanted and 0 for another that is lost. Adding the known pieces then cancels them.
std::optional<Bytes> solve_piece(const ParityTerms& pieces, const ParityTerms& guards,
                                 std::size_t rank) {
    if (std::ranges::count(pieces, nullptr) + std::ranges::count(guards, nullptr) >
        std::ssize(guards)) {
        return std::nullopt;
    }
    std::uint8_t a = guards.front() != nullptr ? 1 : 0;
    std::uint8_t b = guards.front() != nullptr ? 0 : gf_inv(q_factor(rank));
    for (std::size_t other = 0; other < pieces.size(); ++other) {
        if (pieces[other] == nullptr && other != rank) {
            b = gf_inv(q_factor(rank) ^ q_factor(other));
            a = gf_mul(b, q_factor(other));
        }
    }
    Bytes sum;
    add_multiple(sum, guards.front(), a);
    add_multiple(sum, guards.back(), b);
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        add_multiple(sum, pieces[i], a ^ gf_mul(b, q_factor(i)));
    }
    return sum;
}

}  // namespace sbvs::catalog
