// SPDX-License-Identifier: GPL-2.0
// Decides what an import does with each file, from where the array's titles came from.
#pragma once

#include "ops/import.hpp"

namespace sbvs::ops {

struct KnownTitle {
    std::string name;
    format::Origin origin;  // empty if an earlier release loaded it, or it came through a pipe
    bool damaged = false;
};

struct FoundFile {
    std::string name;  // that it would have as a new title
    format::Origin origin;
};

struct ImportStep {
    ImportAction action{};
    std::string name;
};

// A step for each file. A title keeps its name, also if the operator has changed that. With
// `replace`, a file takes the place of a title of its name that came from elsewhere.
std::vector<ImportStep> plan_import(const std::vector<KnownTitle>& titles,
                                    const std::vector<FoundFile>& files, bool replace);

}  // namespace sbvs::ops
