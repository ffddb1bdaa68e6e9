// SPDX-License-Identifier: GPL-2.0
// Backs an array up into a folder of ordinary files, and restores it. See backup/.
#pragma once

#include <filesystem>

#include "ops/state_folder.hpp"
#include "ops/title.hpp"

namespace sbvs::ops {

// Where the server keeps its own settings.
struct SettingsFolders {
    std::filesystem::path etc = "/etc/sbvs";
    std::filesystem::path state = state_folder();
};

// What a backup or a restore has done with a title.
struct TitleOutcome {
    enum class Kind {
        kCopied,
        kUnchanged,
        kUpdated,   // in the backup: its name, details or settings
        kRetained,  // in the backup, though the array no longer has it
        kPruned,    // from the backup
        kReplaced,  // on the array
        kRepaired,  // on the array
        kFailed,
    };

    Kind kind{};
    std::string name;
    std::uint64_t bytes = 0;  // of the files that were written or read
    std::string why;          // it failed
};

struct Backup {
    std::filesystem::path folder;
    ArrayName array;
    bool prune = false;  // delete the titles that the array no longer has
    bool force = false;  // use a folder that has other files, or another array's backup
    SettingsFolders settings;
};

// It goes on past a title that fails. A kill leaves each title's folder whole or absent.
void back_up(const Context& context, const Backup& request, const ForEach<TitleOutcome>& report);

struct Restore {
    std::filesystem::path folder;
    ArrayName array;
    std::vector<std::string> titles;  // only these, and no settings
    std::optional<catalog::Layout> layout;
    std::optional<catalog::Redundancy> redundancy;
    bool replace = false;  // other titles of the same names, the named titles, and settings
    bool dry_run = false;
    SettingsFolders settings;
};

struct RestoreSpace {
    std::uint64_t needed = 0;  // about
    std::uint64_t free = 0;    // before the restore
};

// It goes on past a title that fails. A title that its commit refuses is reported again, as failed.
RestoreSpace restore(const Context& context, const Restore& request,
                     const ForEach<TitleOutcome>& report);

}  // namespace sbvs::ops
