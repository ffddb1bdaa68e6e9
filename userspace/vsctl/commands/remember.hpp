// SPDX-License-Identifier: GPL-2.0
// Settings that outlive a stop and a reboot. The module has already taken a change when it is
// remembered, and an array is better started without its settings than not at all. So what fails
// here is a warning.
#pragma once

#include "kernel/control.hpp"
#include "settings/store.hpp"

namespace sbvs::vsctl {

void remember_admission(kernel::Control& control, const Uuid& array);
void remember_pin(const Uuid& array, const std::string& title, bool pinned);

// Before there are titles, since a stream would keep the look-ahead from changing.
void restore_admission(kernel::Control& control, const Uuid& array);
void restore_pins(kernel::Control& control, const Uuid& array);

// `from_scratch` drops what was remembered of an earlier qdisc.
void remember_ring(const std::string& device, const kernel::RingSettings& change,
                   bool from_scratch);
// A reservation of no rate is a release.
void remember_reservation(const std::string& device, const kernel::Reservation& reservation);
// False if there was nothing to forget.
bool forget_ring(const std::string& device);

// Nothing where devices are not remembered. Throws.
std::optional<settings::Store> open_net_store();

}  // namespace sbvs::vsctl
