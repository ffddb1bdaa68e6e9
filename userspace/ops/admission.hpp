// SPDX-License-Identifier: GPL-2.0
// The operations on an array's admission policy.
#pragma once

#include "ops/array.hpp"

namespace sbvs::ops {

struct SetAdmission {
    ArrayName array;
    kernel::AdmissionChange change;
};

// The new settings are remembered for the array's next start.
void set_admission(const Context& context, const SetAdmission& request);

struct ShowAdmission {
    ArrayName array;
    std::optional<std::string> title;  // also count how many more streams of this one fit
    std::uint32_t rendition = 0;
};

struct AdmissionReport {
    kernel::Server server;
    kernel::Array array;
    std::string title;  // that `room` is for
    std::optional<kernel::Room> room;
};

AdmissionReport show_admission(const Context& context, const ShowAdmission& request);

// How full the fullest is of the array's disks and the server's memory, CPU and number of streams.
std::uint32_t reserved_percent(const Context& context, const Uuid& array);

}  // namespace sbvs::ops
