// SPDX-License-Identifier: GPL-2.0
// Finds the member that an operator means. Private to this library.
#pragma once

#include "catalog/index/index.hpp"
#include "ops/context.hpp"

namespace sbvs::ops {

// The member that the module holds on that device.
std::optional<std::size_t> member_on(dev_t device, const kernel::Array& array);

// From the disk itself, or from the catalog once that is gone. Empty if it has none.
std::string serial_of(Host& host, const kernel::Disk& disk,
                      const catalog::Member* member = nullptr);

// By its number, its device, its serial number, its UUID, or the word "missing". A disk that has
// been pulled still goes by the device that it had.
std::size_t find_member(const Context& context, const kernel::Array& array,
                        const catalog::Index& index, const std::string& text);

}  // namespace sbvs::ops
