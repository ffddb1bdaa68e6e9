// SPDX-License-Identifier: GPL-2.0
#include "ingest/codec/start_code.hpp"

#include <gtest/gtest.h>

#include <algorithm>

namespace sbvs::ingest {
namespace {

// Long enough for the quick search to pass over some of it.
constexpr std::size_t kSize = 1100;

TEST(IngestStartCode, IsFoundAtEveryPlaceAndAlignment) {
    for (std::size_t place = 0; place + kStartCode.size() <= kSize; place++) {
        Bytes video(kSize, 0xaa);
        std::ranges::copy(kStartCode, &video[place]);
        for (const std::size_t from : {0, 1}) {
            ASSERT_EQ(find_start_code(video, from), place >= from ? place : kSize) << from;
        }
        ASSERT_EQ(find_start_code(video, place), place);
        ASSERT_EQ(find_start_code(ByteView(video).first(place + 2), 0), place + 2);
    }
}

TEST(IngestStartCode, IsFoundBeyondItsLikenesses) {
    Bytes video;
    while (video.size() < kSize) {
        video.insert(video.end(), {0, 0, 3, 0, 1, 0, 0, 0, 2});
    }
    const std::size_t place = video.size();
    EXPECT_EQ(find_start_code(video, 0), place);
    video.insert(video.end(), {0, 0, 1, 9});
    EXPECT_EQ(find_start_code(video, 0), place);
}

}  // namespace
}  // namespace sbvs::ingest
