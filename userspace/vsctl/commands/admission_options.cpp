// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/admission_options.hpp"

#include <cmath>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::uint32_t kMostPerDisk = 65536;

std::uint32_t parse_keep(std::string_view text) {
    return parse_percent(text, SBVS_MIN_KEEP_PERCENT, SBVS_MAX_KEEP_PERCENT);
}

}  // namespace

bool takes_risk(std::uint32_t policy) {
    return policy == SBVS_POLICY_CONVOLUTION || policy == SBVS_POLICY_NORMAL;
}

kernel::AdmissionChange parse_admission(const Arguments& arguments, sbvs_policy policy) {
    if (arguments.has("--risk") && !takes_risk(policy)) {
        throw UsageError("--risk is for the policies convolution and normal");
    }
    if (arguments.has("--per-disk") && policy != SBVS_POLICY_SLOTS && policy != SBVS_POLICY_FIXED) {
        throw UsageError("--per-disk is for the policies slots and fixed");
    }
    const auto risk = arguments.real("--risk", 1e-6, 0.5);
    return {.policy = policy,
            .parameter = risk ? static_cast<std::uint32_t>(std::lround(*risk * 1e6))
                              : arguments.number("--per-disk", 1, kMostPerDisk),
            .look_ahead = arguments.number("--look-ahead", 0, SBVS_MAX_LOOK_AHEAD),
            .keep_percent = arguments.parse("--keep", parse_keep)};
}

std::chrono::microseconds parse_io_cycle(std::string_view text) {
    const auto cycle = parse_time(text);
    if (cycle.count() < SBVS_MIN_CYCLE_US || cycle.count() > SBVS_MAX_CYCLE_US) {
        throw BadInput("{} is not a cycle from {} ms to {} s", quote(text),
                       SBVS_MIN_CYCLE_US / 1000, SBVS_MAX_CYCLE_US / 1000000);
    }
    return cycle;
}

}  // namespace sbvs::vsctl
