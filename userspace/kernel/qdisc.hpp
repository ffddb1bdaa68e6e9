// SPDX-License-Identifier: GPL-2.0
// Attaches and detaches the rether qdisc, through rtnetlink. Private to this library.
#pragma once

#include <cstdint>

namespace sbvs::kernel {

void add_rether_qdisc(std::uint32_t ifindex);
void remove_rether_qdisc(std::uint32_t ifindex);

}  // namespace sbvs::kernel
