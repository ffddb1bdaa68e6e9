// SPDX-License-Identifier: GPL-2.0
// Brings a backup up to date with its array. It takes no lock on the array, and like an export it
// reads in the disks' spare time.
#include <algorithm>
#include <set>

#include "catalog/index/extras.hpp"
#include "ops/array/running_array.hpp"
#include "ops/backup/save_files.hpp"
#include "ops/backup/settings.hpp"
#include "util/advice.hpp"
#include "util/retired_name.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

namespace fs = std::filesystem;

bool has_only_system_files(const fs::path& folder) {
    return std::ranges::all_of(fs::directory_iterator(folder),
                               [](const fs::directory_entry& entry) {
                                   const std::string name = entry.path().filename();
                                   return name.starts_with('.') || name == "lost+found";
                               });
}

// Returns the settings files that the backup has now.
std::vector<ingest::SavedSetting> check_owner(BackupFolder& backup, const kernel::Array& array,
                                              bool force) {
    const std::string root = quote(backup.root().string());
    if (!fs::exists(backup.manifest_path())) {
        if (!force && !has_only_system_files(backup.root())) {
            throw Conflict("{} has files, and is not a backup; choose an empty folder, or use {}",
                           root, option("force"));
        }
        return {};
    }
    ingest::Manifest manifest;
    const auto why = failure_of([&] { manifest = backup.read_manifest(); },
                                {ErrorKind::kCancelled, ErrorKind::kUnsupported});
    if (why && !force) {
        throw Damaged("{}; {} writes it again", *why, option("force"));
    }
    if (manifest.array_uuid != format_uuid(array.uuid) && !force) {
        throw Conflict(
            "{} is the backup of another array, {}; choose another folder, or use {} if array {} "
            "has taken that one's place",
            root, quote(manifest.array_name), option("force"), quote(array.name));
    }
    return manifest.settings;
}

class BackupRun {
public:
    BackupRun(const Context& context, const Backup& request, const ForEach<TitleOutcome>& report)
        : context_(context),
          request_(request),
          report_(report),
          array_(context, find_array(context, request.array)),
          catalog_(array_.read_catalog()),
          backup_(context, request.folder, BackupFolder::Use::kWrite) {}

    void run() {
        save_settings();
        make_folder(backup_.titles_path());
        fs::remove_all(draft_path());
        fs::remove_all(discard_path());
        for (const auto& [path, stamp] : backup_.title_folders()) {
            unclaimed_.emplace(stamp, path);
        }
        for (const kernel::Title& title : playable_titles(context_)) {
            if (title.pinned) {
                pinned_.insert(title.stamp);
            }
        }
        names_ = catalog_.index().names_by_stamp();
        const auto titles = catalog_.index().titles;
        for (const auto& [name, entry] : titles) {
            context_.throw_if_cancelled();
            if (!is_retired(name)) {
                back_up_title(entry.stamp);
            }
        }
        for (const auto& [stamp, path] : unclaimed_) {
            context_.throw_if_cancelled();
            settle_removed(path);
        }
    }

private:
    fs::path draft_path() const { return backup_.titles_path() / ".draft"; }
    fs::path discard_path() const { return backup_.titles_path() / ".discarded"; }

    // The manifest comes first, as it is what marks the folder as this array's.
    void save_settings() {
        ingest::Manifest manifest = manifest_of(array_.live(), catalog_.index());
        manifest.settings = check_owner(backup_, array_.live(), request_.force);
        write_if_changed(backup_.manifest_path(), to_json(manifest));
        manifest.settings = save_server_settings(context_, request_, backup_);
        write_if_changed(backup_.manifest_path(), to_json(manifest));
    }

    // A failure may only mean that the title has been moved, changed or removed meanwhile.
    void back_up_title(std::uint64_t stamp) {
        while (names_.contains(stamp) && !is_retired(names_.at(stamp))) {
            const std::string name = names_.at(stamp);
            const catalog::Title entry = catalog_.index().titles.at(name);
            TitleOutcome outcome;
            const auto why = failure_of([&] { outcome = save(name, entry); },
                                        {ErrorKind::kCancelled, ErrorKind::kFull});
            if (!why) {
                return report_(outcome);
            }
            catalog_ = array_.read_catalog();
            names_ = catalog_.index().names_by_stamp();
            const auto now = catalog_.index().titles.find(name);
            if (now != catalog_.index().titles.end() && now->second == entry) {
                failed_.insert(fold_name(name));
                return report_({TitleOutcome::Kind::kFailed, name, 0, *why});
            }
        }
    }

    TitleOutcome save(const std::string& name, const catalog::Title& entry) {
        std::optional<catalog::Extra> lost;
        format::Extras extras = catalog::read_extras(catalog_.disks(), entry, catalog::kExtras,
                                                     [&](catalog::Extra extra) { lost = extra; });
        const std::uint64_t stamp = first_stamp_of(entry, extras.description);
        ingest::SavedTitle saved{.name = name,
                                 .stamp = stamp,
                                 .added = entry.added,
                                 .layout = catalog::format_layout(entry.layout),
                                 .redundancy = catalog::format_redundancy(entry.redundancy),
                                 .pinned = pinned_.contains(entry.stamp),
                                 .hybrid = !entry.units.empty(),
                                 .content = {{entry.duration}, std::move(extras)}};
        const auto claimed = unclaimed_.extract(stamp);
        const fs::path folder = claimed ? claimed.mapped() : backup_.path_for(saved);
        const std::optional<ingest::SavedTitle> old = read_if_whole(folder, stamp);
        // What the array has lost must not be lost from the backup too.
        TitleOutcome outcome = !old    ? save_anew(folder, saved)
                               : !lost ? update(folder, saved, *old)
                                       : TitleOutcome();
        if (lost) {
            throw Damaged("no copy of its {} can be read, so {}", name_of(*lost),
                          old ? "its backup stays as it was" : "its backup lacks that");
        }
        return outcome;
    }

    std::optional<ingest::SavedTitle> read_if_whole(const fs::path& folder, std::uint64_t stamp) {
        ingest::SavedTitle old;
        if (!fs::exists(folder) ||
            failure_of([&] { old = backup_.read_title(folder); },
                       {ErrorKind::kCancelled, ErrorKind::kUnsupported}) ||
            old.stamp != stamp || old.content.title.tracks.empty()) {
            return std::nullopt;
        }
        for (const std::string& role : track_roles(old)) {
            if (!old.files.contains(role) || !is_in_place(folder, old.files.at(role))) {
                return std::nullopt;
            }
        }
        return old;
    }

    static std::vector<std::string> track_roles(const ingest::SavedTitle& title) {
        std::vector<std::string> roles;
        for (std::size_t track = 0; track < title.content.title.tracks.size(); ++track) {
            roles.push_back(ingest::stream_role(track));
            roles.push_back(ingest::schedule_role(track));
        }
        return roles;
    }

    TitleOutcome save_anew(const fs::path& broken, ingest::SavedTitle& saved) {
        make_folder(draft_path());
        try {
            save_tracks(context_, catalog_, draft_path(), saved);
            save_extras(draft_path(), saved, {});
            write_if_changed(draft_path() / kTitleFile, to_json(saved));
        } catch (...) {
            std::error_code ignored;
            fs::remove_all(draft_path(), ignored);
            throw;
        }
        if (fs::exists(broken)) {
            discard(broken);
        }
        move_folder(draft_path(), backup_.path_for(saved));
        TitleOutcome outcome{TitleOutcome::Kind::kCopied, saved.name};
        for (const auto& [role, file] : saved.files) {
            outcome.bytes += file.size;
        }
        return outcome;
    }

    TitleOutcome update(const fs::path& folder, ingest::SavedTitle& saved,
                        const ingest::SavedTitle& old) {
        saved.content.title = old.content.title;
        for (const std::string& role : track_roles(old)) {
            saved.files[role] = old.files.at(role);
        }
        const std::uint64_t bytes = save_extras(folder, saved, old.files);
        if (bytes > 0) {
            flush_folder(folder);
        }
        const bool rewritten = write_if_changed(folder / kTitleFile, to_json(saved));
        for (const auto& [role, file] : old.files) {
            if (!saved.files.contains(role) || saved.files.at(role).name != file.name) {
                fs::remove(folder / file.name);
            }
        }
        const bool is_back = fs::remove(folder / kRemovedMark);
        if (is_back) {
            flush_folder(folder);
        }
        if (saved.name != old.name) {
            move_folder(folder, backup_.path_for(saved));
        }
        return {rewritten || is_back || bytes > 0 ? TitleOutcome::Kind::kUpdated
                                                  : TitleOutcome::Kind::kUnchanged,
                saved.name, bytes};
    }

    // An old version stands in for a new one that could not be backed up.
    void settle_removed(const fs::path& folder) {
        std::string name = folder.filename();
        failure_of([&] { name = backup_.read_title(folder).name; }, {ErrorKind::kCancelled});
        if (failed_.contains(fold_name(name))) {
            return;
        }
        if (request_.prune) {
            discard(folder);
        } else if (!fs::exists(folder / kRemovedMark)) {
            write_if_changed(folder / kRemovedMark, format_date(catalog::seconds_now()) + "\n");
        }
        report_(
            {request_.prune ? TitleOutcome::Kind::kPruned : TitleOutcome::Kind::kRetained, name});
    }

    void move_folder(const fs::path& from, const fs::path& to) const {
        fs::rename(from, to);
        flush_folder(backup_.titles_path());
    }

    // In two steps, so that a kill leaves no part of it under its name.
    void discard(const fs::path& folder) const {
        move_folder(folder, discard_path());
        fs::remove_all(discard_path());
    }

    const Context& context_;
    const Backup& request_;
    const ForEach<TitleOutcome>& report_;
    RunningArray array_;
    catalog::Catalog catalog_;
    BackupFolder backup_;
    std::map<std::uint64_t, std::string> names_;   // of the catalog's titles, by stamp
    std::map<std::uint64_t, fs::path> unclaimed_;  // the folders of no title so far, by stamp
    std::set<std::uint64_t> pinned_;
    std::set<std::string> failed_;  // folded names
};

}  // namespace

void back_up(const Context& context, const Backup& request, const ForEach<TitleOutcome>& report) {
    BackupRun(context, request, report).run();
}

}  // namespace sbvs::ops
