// SPDX-License-Identifier: GPL-2.0
#include "kernel/policy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::kernel {
namespace {

constexpr auto kNames = std::to_array<std::string_view>(
    {"trace", "off", "deterministic-worst", "deterministic-average", "statistical-worst",
     "statistical-average", "no-prediction", "convolution", "normal", "slots", "fixed"});
static_assert(kNames.size() == SBVS_POLICY_MAX + 1);

}  // namespace

sbvs_policy parse_policy(std::string_view name) {
    const auto* found = std::ranges::find(kNames, name);
    if (found == kNames.end()) {
        throw BadInput("there is no policy {}; choose from {}", quote(name),
                       fmt::join(kNames, ", "));
    }
    return static_cast<sbvs_policy>(found - kNames.begin());
}

std::string_view policy_name(std::uint32_t policy) {
    return policy < kNames.size() ? kNames[policy] : "unknown";
}

}  // namespace sbvs::kernel
