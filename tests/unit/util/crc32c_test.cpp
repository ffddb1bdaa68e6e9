// SPDX-License-Identifier: GPL-2.0
#include "util/crc32c.hpp"

#include <gtest/gtest.h>

#include <vector>

// The examples of RFC 3720, B.4.
TEST(Crc32c, MatchesTheStandard) {
    EXPECT_EQ(sbvs::crc32c(std::vector<std::uint8_t>(32, 0x00)), 0x8a9136aaU);
    EXPECT_EQ(sbvs::crc32c(std::vector<std::uint8_t>(32, 0xff)), 0x62a8ab43U);
    EXPECT_EQ(sbvs::crc32c({}), 0U);
}
