// SPDX-License-Identifier: GPL-2.0
// All of --json. Scripts rely on these keys: add to them, but never rename one.
#pragma once

#include "catalog/repair/scrub.hpp"
#include "kernel/rether.hpp"
#include "vsctl/commands/reports.hpp"

namespace sbvs::vsctl {

void print_json(const std::vector<ArrayReport>& arrays);
void print_json(const std::vector<TitleReport>& titles);
void print_json(const AdmissionReport& report);
void print_json(const TitleReport& title);
void print_json(const catalog::ScrubReport& findings);
void print_json(const std::vector<kernel::Stream>& streams);
void print_json(const kernel::Stream& stream);
void print_json(const std::vector<kernel::Ring>& rings);
void print_json(const kernel::Notice& notice);
// On one line.
void print_json(const kernel::Event& event, const std::string& time);

}  // namespace sbvs::vsctl
