// SPDX-License-Identifier: GPL-2.0
#include "ops/library/import_plan.hpp"

#include <filesystem>
#include <map>
#include <set>

#include "ops/library/naming.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

class ImportPlanner {
public:
    ImportPlanner(const std::vector<KnownTitle>& titles, const std::vector<FoundFile>& files)
        : titles_(titles), files_(files), matches_(files.size()) {
        for (const KnownTitle& title : titles) {
            by_name_.emplace(fold_name(title.name), &title);
        }
    }

    std::vector<ImportStep> run(bool replace) {
        // The same file; a file that has moved; and a new file in place of one that has gone.
        match([](const auto& one) { return one.origin.path; }, has_origin);
        match([](const auto& one) { return one.origin.media; }, has_origin);
        match([](const auto& one) { return fold_name(one.name); },
              [&](const KnownTitle& title) { return replace || has_lost_its_file(title); });

        std::vector<ImportStep> steps;
        while (steps.size() < files_.size()) {
            const FoundFile& file = files_[steps.size()];
            const KnownTitle* title = matches_[steps.size()];
            steps.push_back(title != nullptr ? ImportStep{action_for(*title, file), title->name}
                                             : step_for_new(file));
        }
        return steps;
    }

private:
    static bool has_origin(const KnownTitle& title) { return !title.origin.path.empty(); }

    // If its whole folder is out of reach, the file may only be on a disk that is not mounted.
    static bool has_lost_its_file(const KnownTitle& title) {
        const std::filesystem::path path = title.origin.path;
        std::error_code unknown;
        return exists(path.parent_path(), unknown) && !exists(path, unknown) && !unknown;
    }

    static ImportAction action_for(const KnownTitle& title, const FoundFile& file) {
        if (title.damaged || title.origin.media != file.origin.media) {
            return ImportAction::kReplace;
        }
        return title.origin == file.origin ? ImportAction::kKeep : ImportAction::kUpdate;
    }

    void match(const auto& key_of, const auto& is_candidate) {
        std::multimap<decltype(key_of(files_[0])), const KnownTitle*> candidates;
        for (const KnownTitle& title : titles_) {
            if (!matched_.contains(&title)) {
                candidates.emplace(key_of(title), &title);
            }
        }
        for (std::size_t i = 0; i < files_.size(); i++) {
            auto [next, end] = candidates.equal_range(key_of(files_[i]));
            for (; matches_[i] == nullptr && next != end; ++next) {
                if (is_candidate(*next->second) && matched_.insert(next->second).second) {
                    matches_[i] = next->second;
                }
            }
        }
    }

    // Two files may well be called alike. A title of unknown origin is more likely this very file.
    ImportStep step_for_new(const FoundFile& file) {
        const auto taken = by_name_.find(fold_name(file.name));
        if (taken != by_name_.end() && taken->second != nullptr && !has_origin(*taken->second) &&
            !matched_.contains(taken->second)) {
            return {ImportAction::kSkip, taken->second->name};
        }
        std::string name = file.name;
        for (int& copies = copies_[fold_name(name)];
             !by_name_.emplace(fold_name(name), nullptr).second;) {
            name = title_name_from(file.name, fmt::format(" ({})", ++copies + 1));
        }
        return {ImportAction::kAdd, name};
    }

    const std::vector<KnownTitle>& titles_;
    const std::vector<FoundFile>& files_;
    std::vector<const KnownTitle*> matches_;  // by file
    std::set<const KnownTitle*> matched_;
    std::map<std::string, const KnownTitle*> by_name_;  // null for a title that is to be added
    std::map<std::string, int> copies_;
};

}  // namespace

std::vector<ImportStep> plan_import(const std::vector<KnownTitle>& titles,
                                    const std::vector<FoundFile>& files, bool replace) {
    return ImportPlanner(titles, files).run(replace);
}

}  // namespace sbvs::ops
