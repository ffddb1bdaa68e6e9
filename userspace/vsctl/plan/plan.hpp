// SPDX-License-Identifier: GPL-2.0
// The parts of `vsctl plan`.
#pragma once

#include "plan/purchase.hpp"
#include "plan/trace.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command plan_command();

plan::Title measure_media(const std::string& path, bool verbatim);

bool is_media_file(const std::string& path);
// From a trace file, or from a mean rate such as 4M, whose busy scenes are `peak` times as fast.
plan::Title read_title(const std::string& argument, const plan::TraceOptions& options, double peak);

// The answer to --streams.
struct Advice {
    plan::Need need;
    std::vector<plan::Purchase> purchases;  // the first is the one to buy
    std::vector<std::string> assumptions;
};

// "4 x hdd7200 (7.28 TiB)".
std::string describe_disks(const plan::Disks& disks);
void print_advice(const Advice& advice);
void print_plan(const plan::Server& server, const plan::Plan& plan, bool all_options);
void print_plan_json(const plan::Server& server, const plan::Plan& plan,
                     const std::optional<Advice>& advice);

}  // namespace sbvs::vsctl
