// SPDX-License-Identifier: GPL-2.0
// Names a title that has been replaced, for as long as viewers are finishing it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace sbvs {

// The name, cut short if need be, a control character and the stamp. No user can choose it.
std::string retired_name(std::string_view name, std::uint64_t stamp);
bool is_retired(std::string_view name);
// What users know the title as. Any other name stays as it is.
std::string shown_name(std::string_view name);

}  // namespace sbvs
