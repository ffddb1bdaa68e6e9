// SPDX-License-Identifier: GPL-2.0
// The checks that examine() makes, a file for each subject. Private to this library.
#pragma once

#include "ops/doctor.hpp"

namespace sbvs::ops {

// What the module says, if it is loaded.
struct ServerFacts {
    kernel::Server server;
    std::vector<kernel::Array> arrays;
    // How many viewers of their slowest titles the arrays admit, if they have titles.
    std::optional<std::uint32_t> most_viewers;
    bool memory_is_the_limit = false;
};

// Words the findings of one check about one subject.
class Check {
public:
    explicit Check(std::string name, std::string subject = {})
        : name_(std::move(name)), subject_(std::move(subject)) {}

    Finding ok(std::string text) const { return {name_, subject_, Verdict::kOk, std::move(text)}; }
    Finding unknown(std::string why, std::string command = {}) const {
        return {name_, subject_, Verdict::kUnknown, std::move(why), std::move(command)};
    }
    Finding change(std::string text, std::string command = {}) const {
        return {name_, subject_, Verdict::kChange, std::move(text), std::move(command)};
    }

private:
    std::string name_;
    std::string subject_;
};

using Findings = std::vector<Finding>;

Findings check_system(const SystemFiles& files, const std::optional<ServerFacts>& facts);
Findings check_drives(const Context& context, const std::vector<std::string>& disks,
                      const std::optional<ServerFacts>& facts);
Findings check_network(Host& host, const std::optional<ServerFacts>& facts);

}  // namespace sbvs::ops
