// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/names.hpp"

#include "util/retired_name.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {

TitleNames::TitleNames(const Index& index) {
    for (const auto& [name, title] : index.titles) {
        add(name);
    }
}

void TitleNames::add(const std::string& name) {
    if (!is_retired(name)) {
        by_fold_[fold_name(name)].insert(name);
    }
}

std::set<std::string> TitleNames::matches(const std::string& name) const {
    const auto found = by_fold_.find(fold_name(name));
    if (found == by_fold_.end()) {
        return {};
    }
    return found->second.contains(name) ? std::set{name} : found->second;
}

std::optional<std::string> TitleNames::find(const std::string& name) const {
    const std::set<std::string> found = matches(name);
    if (found.size() > 1) {
        throw UsageError("{} could be title {} or title {}; spell it as one of them", quote(name),
                         quote(*found.begin()), quote(*found.rbegin()));
    }
    return found.empty() ? std::nullopt : std::optional(*found.begin());
}

std::vector<std::string> retired_versions(const Index& index, const std::string& name) {
    std::vector<std::string> versions;
    const auto end = index.titles.upper_bound(retired_name(name, UINT64_MAX));
    for (auto entry = index.titles.lower_bound(retired_name(name, 0)); entry != end; ++entry) {
        versions.push_back(entry->first);
    }
    return versions;
}

void rename_entry(Index& index, const std::string& from, const std::string& to) {
    auto entry = index.titles.extract(from);
    entry.key() = to;
    index.titles.insert(std::move(entry));
}

}  // namespace sbvs::catalog
