// SPDX-License-Identifier: GPL-2.0
// The far side of the sandbox. The worker loads its libraries once, parses nothing itself, and
// forks a confined child for each job, so that one file cannot affect the next.
#pragma once

#include "sandbox/channel.hpp"

namespace sbvs::sandbox {

// A worker is started with this as its only argument, and its channel as this descriptor.
constexpr std::string_view kWorkerArgument = "--worker";
constexpr int kWorkerChannel = 3;

// Returns the result, or throws. It may send kOutput messages meanwhile.
using JobHandler = std::function<Bytes(std::uint32_t job, ByteView request, const Channel&)>;

// Returns an exit status once the program has gone.
int serve_jobs(const JobHandler& handler);

}  // namespace sbvs::sandbox
