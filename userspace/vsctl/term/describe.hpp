// SPDX-License-Identifier: GPL-2.0
// The phrases that several commands print.
#pragma once

#include "ops/array.hpp"

namespace sbvs::vsctl {

// "4 disks, 2 titles, 1.50 GiB free".
std::string describe_size(const ops::StartedArray& array);
// That it was started, or was running already.
std::string describe(const ops::StartedArray& array);
std::string describe(const catalog::ArraySettings& settings);

// The rate, the cycle, the ordinary reserve and whether there is a key.
std::string describe_terms(const kernel::Ring& ring);
// That its device runs RETHER, on those terms.
std::string describe(const kernel::Ring& ring);
// What a ring without a key is open to, and how to give it one.
std::string describe_lack_of_key(const kernel::Ring& ring);
// "port 5004", "mark 7".
std::string describe(const kernel::Selector& selector);

// "1x", "-4x", "0.5x".
std::string describe_pace(const kernel::Stream& stream);
// "playing", "queued", "queued 2.40 s", "no route".
std::string describe_state(const kernel::Stream& stream);
// Where it is after a change, and when it will start if it must wait.
std::string describe_place(const kernel::Stream& stream);

// "0.25 of 1.40 CPUs reserved".
std::string describe_cpu(const kernel::Server& server);

}  // namespace sbvs::vsctl
