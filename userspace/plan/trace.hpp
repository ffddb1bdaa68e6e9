// SPDX-License-Identifier: GPL-2.0
// Frame-size traces: tables with a line for each frame.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace sbvs::plan {

constexpr double kLowestFrameRate = 0.1;
constexpr double kHighestFrameRate = 1000;

// What the file may leave unsaid.
struct TraceOptions {
    std::optional<std::size_t> column;  // of the sizes, from 1
    std::optional<double> frames_per_second;
    bool bits = false;
};

struct Trace {
    std::vector<double> frame_bytes;
    std::optional<double> frames_per_second;  // unless neither it nor the options tell
};

// Throws Error, naming the line where there is one to blame.
Trace parse_trace(std::string_view bytes, const TraceOptions& options);

}  // namespace sbvs::plan
