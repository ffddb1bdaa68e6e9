// SPDX-License-Identifier: GPL-2.0
// What the keys of "vsctl watch" do.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sbvs/viewer.hpp"

namespace sbvs::vsctl {

inline constexpr std::string_view kKeyHelp =
    "space pause or resume, left/right 10 s, down/up 1 min, f forward, r rewind (again: faster), "
    "p normal play, 0-9 rendition, i statistics, q stop";

// A character, or one of these.
using Key = int;
enum : Key { kUpKey = 256, kDownKey, kRightKey, kLeftKey };

// An escape sequence may come in pieces, and those of other keys must not pass for letters.
class KeyDecoder {
public:
    std::vector<Key> decode(std::string_view bytes);

private:
    enum class State { kPlain, kEscaped, kInSequence };

    State state_ = State::kPlain;
};

// Returns what to tell the user, if anything, such as why the server declined.
std::string obey_key(client::Viewer& viewer, Key key);

}  // namespace sbvs::vsctl
