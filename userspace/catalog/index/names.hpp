// SPDX-License-Identifier: GPL-2.0
// Matches titles' names whatever their case or Unicode form.
#pragma once

#include <set>

#include "catalog/index/index.hpp"

namespace sbvs::catalog {

// It leaves out the titles that have been replaced.
class TitleNames {
public:
    TitleNames() = default;
    explicit TitleNames(const Index& index);

    void add(const std::string& name);
    // The name itself if it is there, or else all its other spellings. Only an earlier release can
    // have let an array have several.
    std::set<std::string> matches(const std::string& name) const;
    // The one match, if any. Throws UsageError if there are several.
    std::optional<std::string> find(const std::string& name) const;

private:
    std::map<std::string, std::set<std::string>> by_fold_;
};

// The replaced versions of a title that the index still has.
std::vector<std::string> retired_versions(const Index& index, const std::string& name);
// `to` must be free.
void rename_entry(Index& index, const std::string& from, const std::string& to);

}  // namespace sbvs::catalog
