// SPDX-License-Identifier: GPL-2.0
// What "vsctl watch" tells of the stream.
#pragma once

#include <string>

#include "sbvs/viewer.hpp"

namespace sbvs::vsctl {

enum class Outcome {
    kFinished,
    kStopped,  // by the key
    kClosed,   // by the player, or whatever read the output
    kInterrupted,
    kFailed,
    kCutOff,  // by the server
};

struct ReportStyle {
    bool json = false;
    bool on_stderr = false;  // standard output carries the media
};

void announce(const client::Viewer& viewer, const client::Options& options);
void report(const client::Viewer& viewer, Outcome outcome, ReportStyle style);

// All ASCII, and none of it the server's words.
std::string status_line(const client::Viewer& viewer);
std::string summary_line(const client::Statistics& statistics);
std::string format_position(double seconds);

}  // namespace sbvs::vsctl
