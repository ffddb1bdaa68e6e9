// SPDX-License-Identifier: GPL-2.0
// Hands an array's disks and titles to the module, and takes them back. Private to this library.
#pragma once

#include "ops/array/search.hpp"

namespace sbvs::ops {

// One, or as many as some title bears. If more disks are lost, a cable is the likelier cause.
std::size_t expected_losses(const catalog::Index& index);

// `members` are in the catalog's order, with 0 for one that is missing. The array gets its
// remembered settings back. Once begun, this cannot be cancelled.
StartedArray activate(const Context& context, const catalog::Index& index,
                      const std::vector<dev_t>& members);

// Works out the members first. `force` allows more than one to be absent.
StartedArray assemble_and_activate(const Context& context, const catalog::Index& index,
                                   const FoundArray& found, bool force);

// `advice` follows the refusal if the array is in use.
void deactivate(const Context& context, const kernel::Array& array, bool force,
                std::string_view advice);

}  // namespace sbvs::ops
