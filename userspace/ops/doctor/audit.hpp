// SPDX-License-Identifier: GPL-2.0
// Compares what streams delivered with what their title holds. Private to this library.
#pragma once

#include "catalog/disk/disks.hpp"
#include "format/core.hpp"
#include "ops/doctor.hpp"
#include "ops/doctor/reception.hpp"

namespace sbvs::ops {

struct Played {
    std::chrono::microseconds from{};  // as the stream was started
    Reception reception;               // of at least one datagram
};

// Adds the plays of one track to `delivery`. A datagram that was due by `deadline`, and is not in
// its reception, is lost. Each block that they cover is read once.
void audit_plays(const Context& context, catalog::Disks& disks, const sbvs_map& map,
                 std::span<const Played> plays, ArrivalClock::time_point deadline,
                 Delivery& delivery);

}  // namespace sbvs::ops
