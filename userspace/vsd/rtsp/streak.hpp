// SPDX-License-Identifier: GPL-2.0
// Counts the costly requests that a viewer makes in quick succession.
#pragma once

#include <algorithm>

#include "vsd/clock.hpp"

namespace sbvs::vsd {

class Streak {
public:
    // Whether one more request would be too many.
    bool is_long(Time now) const { return length_at(now) == kLong; }

    // `asked` is when the request came. Its wait for an answer must not pass for a break.
    void add(Time asked, Time answered) {
        length_ = std::min(length_at(asked) + 1, kLong);
        answered_at_ = answered;
    }

private:
    // A player that opens a title in the middle sends two or three PLAYs at once.
    static constexpr int kLong = 3;
    static constexpr std::chrono::seconds kBreak{1};

    int length_at(Time now) const { return now - answered_at_ < kBreak ? length_ : 0; }

    int length_ = 0;
    Time answered_at_;
};

}  // namespace sbvs::vsd
