// SPDX-License-Identifier: GPL-2.0
#include "vsd/log.hpp"

#include <chrono>
#include <cstdio>

#include "util/text.hpp"

namespace sbvs::vsd {

// Not fmt::print, which throws: a log that cannot be written is no reason to stop serving.
void log_line(std::string_view text) {
    std::fputs(fmt::format("vsd: {}\n", printable(text)).c_str(), stderr);
}

void log_refusal(std::string_view address, std::string_view reason) {
    constexpr int kMostInASecond = 10;
    static std::chrono::steady_clock::time_point second_ends;
    static int count = 0;

    if (const auto now = std::chrono::steady_clock::now(); now >= second_ends) {
        second_ends = now + std::chrono::seconds(1);
        count = 0;
    }
    if (++count <= kMostInASecond) {
        log("{}: refused: {}", address, reason);
    } else if (count == kMostInASecond + 1) {
        log("further refusals in this second are not logged");
    }
}

}  // namespace sbvs::vsd
