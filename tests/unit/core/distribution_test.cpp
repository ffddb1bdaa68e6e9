// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <cmath>
#include <numeric>

extern "C" {
#include "kmod/core/policy/distribution.h"
}

namespace sbvs::test {
namespace {

u64 bound(const std::vector<double>& chances, u32 nr_terms, u32 ppm) {
    std::vector<u32> scaled;
    scaled.reserve(chances.size());
    for (const double chance : chances) {
        scaled.push_back(std::llround(chance * SBVS_CERTAIN));
    }
    sbvs_convolution work;
    return sbvs_convolved_bound(&work, scaled.data(), scaled.size(), nr_terms, ppm);
}

// Term by term, in floating point.
std::size_t exact_bound(const std::vector<double>& chances, u32 nr_terms, u32 ppm) {
    std::vector<double> sum{1};
    for (u32 term = 0; term < nr_terms; ++term) {
        std::vector<double> next(sum.size() + chances.size() - 1);
        for (std::size_t i = 0; i < sum.size(); ++i) {
            for (std::size_t j = 0; j < chances.size(); ++j) {
                next[i + j] += sum[i] * chances[j];
            }
        }
        sum = std::move(next);
    }
    std::size_t value = sum.size() - 1;
    for (double tail = sum[value]; value > 0 && tail < ppm / 1e6; tail += sum[value]) {
        --value;
    }
    return value;
}

RC_GTEST_PROP(Distribution, ConvolvesAsFloatingPointDoes, ()) {
    auto chances = *rc::gen::container<std::vector<double>>(
        *rc::gen::inRange(1, 12), rc::gen::cast<double>(rc::gen::inRange(1, 1000)));
    const double total = std::reduce(chances.begin(), chances.end());
    for (double& chance : chances) {
        chance /= total;
    }
    const u32 nr_terms = *rc::gen::inRange(1U, 80U);
    const u32 ppm = *rc::gen::element(1U, 100U, 1000U, 50'000U);
    const double exact = exact_bound(chances, nr_terms, ppm);
    RC_ASSERT(std::abs(bound(chances, nr_terms, ppm) - exact) <= 1 + exact / 100);
}

TEST(Distribution, ASumOfConstantsIsExact) {
    EXPECT_EQ(bound({0, 0, 0, 1}, 65536, 1), 3 * 65536U);
    EXPECT_EQ(bound({0, 0, 0, 1}, 0, 1), 0U);
}

TEST(Distribution, ManyCoinsComeNearTheNormalBound) {
    // 4.753 deviations of 50 above 5,000.
    EXPECT_NEAR(bound({0.5, 0.5}, 10000, 1), 5238, 10);
}

RC_GTEST_PROP(Distribution, NormalQuantileErrsALittleOnTheSafeSide, ()) {
    const u32 ppm = std::lround(std::pow(10, *rc::gen::inRange(0, 569) / 100.0));
    const double sigmas = sbvs_normal_sigmas(ppm) / 1000.0;
    const auto tail_ppm = [](double z) { return std::erfc(z / std::sqrt(2)) / 2 * 1e6; };
    RC_ASSERT(tail_ppm(sigmas) <= ppm * 1.001);
    RC_ASSERT(tail_ppm(sigmas - 0.01) > ppm);
}

RC_GTEST_PROP(Distribution, SquareRootRoundsDown, (std::uint64_t value)) {
    const u64 root = sbvs_square_root(value);
    RC_ASSERT(root * root <= value);
    RC_ASSERT(value - root * root <= 2 * root);
}

}  // namespace
}  // namespace sbvs::test
