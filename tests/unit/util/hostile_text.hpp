// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <string>

namespace sbvs::test {

// One of each kind: C0, DEL, C1, broken UTF-8, a line separator and an override of direction.
inline const std::string kHostile =
    std::string("\033[2J\r\n\x7f\xc2\x9b\xff\xe2\x80\xa8") + std::string{'\xe2', '\x80', '\xae'};
inline const std::string kEscaped = R"(\x1b[2J\x0d\x0a\x7f\xc2\x9b\xff\xe2\x80\xa8\xe2\x80\xae)";

}  // namespace sbvs::test
