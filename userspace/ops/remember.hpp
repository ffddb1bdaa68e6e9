// SPDX-License-Identifier: GPL-2.0
// Keeps settings across a stop or a reboot. Private to this library.
//
// The module has already taken a change when it is remembered, and an array is better started
// without its settings than not at all. So whatever fails here is only a warning.
#pragma once

#include "ops/context.hpp"

namespace sbvs::ops {

void remember_admission(const Context& context, const Uuid& array);
void remember_pin(const Context& context, const Uuid& array, const std::string& title, bool pinned);
// A title's pin goes with it.
void remember_rename(const Context& context, const Uuid& array, const std::string& from,
                     const std::string& to);

// Call it before there are titles, since a stream would keep the look-ahead from changing.
void restore_admission(const Context& context, const Uuid& array);
void restore_pins(const Context& context, const Uuid& array);

// `from_scratch` drops what was remembered of an earlier qdisc.
void remember_ring(const Context& context, const std::string& device,
                   const kernel::RingSettings& change, bool from_scratch);
// A reservation of no rate is a release.
void remember_reservation(const Context& context, const std::string& device,
                          const kernel::Reservation& reservation);
// False if there was nothing to forget.
bool forget_ring(const Context& context, const std::string& device);

// A capacity of zero is forgotten.
void remember_capacity(const Context& context, const std::string& device,
                       std::uint64_t bits_per_second);
void restore_capacities(const Context& context);

}  // namespace sbvs::ops
