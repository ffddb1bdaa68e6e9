// SPDX-License-Identifier: GPL-2.0
// Loads a whole tree of media files.
#pragma once

#include "ops/title.hpp"

namespace sbvs::ops {

struct ImportLibrary {
    std::string folder;
    AddTitle each;  // without a name or a path
    bool dry_run = false;
};

enum class ImportAction {
    kAdd,
    kReplace,  // the file or its subtitles have changed, or the title is damaged
    kUpdate,   // only its poster or .nfo has changed, or it has moved
    kKeep,
    kSkip,  // a title of unknown origin has its name
    kFail,
};

struct ImportedFile {
    std::string path;
    std::string name;
    ImportAction action{};
    std::uint64_t disk_bytes = 0;  // an estimate, in a dry run
    std::string error;
};

struct ImportReport {
    std::vector<ImportedFile> files;
    std::size_t extras = 0;        // trailers and the like, which are left out
    std::uint64_t free_bytes = 0;  // before the import
    std::uint64_t disk_bytes = 0;  // of the new titles
    bool fits = true;              // only a dry run says that they do not

    std::size_t count(ImportAction action) const;
};

// Goes on past a bad file. If it is cancelled, the titles that are finished stay.
ImportReport import_library(const Context& context, const ImportLibrary& request,
                            const ForEach<ImportedFile>& on_file);

// "added", "replaced", "updated", "unchanged", "skipped" or "failed".
std::string_view name_of(ImportAction action);
std::string to_json(const ImportReport& report);

}  // namespace sbvs::ops
