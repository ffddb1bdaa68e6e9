// SPDX-License-Identifier: GPL-2.0
// The operations' results as JSON. Scripts rely on these keys: add to them, but never rename one.
#pragma once

#include "ops/admission.hpp"
#include "ops/title.hpp"

namespace sbvs::ops {

std::string to_json(const std::vector<ArrayReport>& arrays);
std::string to_json(const catalog::ScrubReport& scrub);
std::string to_json(const std::vector<TitleReport>& titles);
std::string to_json(const TitleReport& title);
std::string to_json(const std::vector<kernel::Stream>& streams);
std::string to_json(const kernel::Stream& stream);
std::string to_json(const kernel::Notice& notice);
std::string to_json(const AdmissionReport& report);
std::string to_json(const std::vector<kernel::Ring>& rings);
std::string to_json(const std::vector<kernel::Bandwidth>& links);
// On one line.
std::string to_json(const kernel::Event& event, std::chrono::system_clock::time_point time);

}  // namespace sbvs::ops
