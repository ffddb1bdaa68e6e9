// SPDX-License-Identifier: GPL-2.0
#include "ops/backup/settings.hpp"

#include <grp.h>
#include <sys/stat.h>

#include <algorithm>

#include "kernel/policy.hpp"
#include "ops/admission.hpp"
#include "settings/table.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

namespace fs = std::filesystem;

// The files may hold passwords and keys.
constexpr mode_t kPrivateFolder = 0700;
constexpr mode_t kPrivateFile = 0600;

void warn_of_failure(const Context& context, const std::string& consequence,
                     const std::function<void()>& work) {
    if (const auto why = failure_of(work, {ErrorKind::kCancelled})) {
        context.observer().warning(fmt::format("{}: {}", consequence, *why));
    }
}

// By the names that they have in a backup.
std::map<std::string, fs::path> settings_folders(const Context& context,
                                                 const SettingsFolders& own) {
    std::map<std::string, fs::path> folders{{"etc", own.etc}};
    if (context.host().open_net_store()) {
        folders["state"] = own.state;
    }
    return folders;
}

// What is remembered of an array is filed under its UUID, and the manifest and the titles carry it.
bool is_server_setting(const std::string& folder, const std::string& name) {
    return !name.starts_with('.') && is_printable(name) &&
           (folder != "state" || (name.ends_with(".toml") && !name.starts_with("array-")));
}

ingest::SavedSetting save_setting(const BackupFolder& backup, const std::string& folder,
                                  const fs::path& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) < 0) {
        throw_errno("cannot read {}", quote(path.string()));
    }
    make_folder(backup.settings_path(), kPrivateFolder);
    make_folder(backup.settings_path() / folder, kPrivateFolder);
    write_if_changed(backup.settings_path() / folder / path.filename(), settings::read_file(path),
                     kPrivateFile);
    const group* owners = getgrgid(status.st_gid);
    return {folder, path.filename(), status.st_mode & DEFFILEMODE,
            owners != nullptr ? owners->gr_name : ""};
}

void put_back(const fs::path& path, const std::string& text, const ingest::SavedSetting& setting) {
    make_folder(path.parent_path());
    write_if_changed(path, text, kPrivateFile);
    // Another group must not get the rights of one that this server lacks.
    const group* owners = getgrnam(setting.group.c_str());
    const bool has_group = owners != nullptr && chown(path.c_str(), -1, owners->gr_gid) == 0;
    const mode_t kept = S_IRUSR | S_IWUSR | S_IROTH | (has_group ? S_IRGRP : 0);
    fs::permissions(path, static_cast<fs::perms>(setting.mode & kept));
}

void restore_setting(const Context& context, const Restore& request, const fs::path& from,
                     const fs::path& to, const ingest::SavedSetting& setting) {
    if (fs::is_symlink(from.parent_path()) || fs::is_symlink(from.parent_path().parent_path())) {
        throw Damaged("{} is reached through a link", quote(from.string()));
    }
    check_ordinary_file(from);
    const std::string text = settings::read_file(from);
    if (fs::exists(to) && settings::read_file(to) == text) {
        return;
    }
    if (fs::exists(fs::symlink_status(to)) && !request.replace) {
        throw Conflict("it differs from {}; {} overwrites it", quote(from.string()),
                       option("replace"));
    }
    if (!request.dry_run) {
        put_back(to, text, setting);
    }
    context.observer().note(fmt::format("{} {}, for the services' next start",
                                        request.dry_run ? "Would restore" : "Restored",
                                        quote(to.string())));
}

kernel::AdmissionChange admission_of(const ingest::Manifest& manifest) {
    const auto value = [&](const char* key) {
        return manifest.admission.contains(key) ? std::optional(manifest.admission.at(key))
                                                : std::nullopt;
    };
    const auto flag = [&](const char* key) {
        return value(key) ? std::optional(value(key) != 0U) : std::nullopt;
    };
    return {kernel::parse_policy(manifest.policy),
            value("parameter"),
            value("look_ahead"),
            flag("delayed"),
            value("keep_percent"),
            flag("shedding"),
            flag("strict")};
}

}  // namespace

ingest::Manifest manifest_of(const kernel::Array& array, const catalog::Index& index) {
    const kernel::Admission& admission = array.admission;
    return {.array_name = index.name,
            .array_uuid = format_uuid(index.uuid),
            .redundancy = catalog::format_redundancy(index.settings.redundancy),
            .check_days = static_cast<std::uint32_t>(index.settings.check_interval.count()),
            .policy = std::string(kernel::policy_name(admission.policy)),
            .admission = {{"parameter", admission.parameter},
                          {"look_ahead", admission.look_ahead},
                          {"delayed", admission.delayed},
                          {"keep_percent", admission.keep_percent},
                          {"shedding", admission.shedding},
                          {"strict", admission.strict.value_or(false)}}};
}

std::vector<ingest::SavedSetting> save_server_settings(const Context& context,
                                                       const Backup& request,
                                                       const BackupFolder& backup) {
    std::vector<ingest::SavedSetting> saved;
    for (const auto& [folder, source] : settings_folders(context, request.settings)) {
        std::vector<fs::path> paths;
        if (fs::exists(source)) {
            paths.assign(fs::directory_iterator(source), {});
        }
        std::ranges::sort(paths);
        for (const fs::path& path : paths) {
            if (!is_server_setting(folder, path.filename())) {
                continue;
            }
            if (fs::is_regular_file(path)) {
                saved.push_back(save_setting(backup, folder, path));
            } else {
                context.observer().warning(
                    fmt::format("{} is not backed up, as it is not a file", quote(path.string())));
            }
        }
    }
    return saved;
}

// An array that has titles is in use, and its settings may be newer than the backup's.
void restore_array_settings(const Context& context, const Restore& request,
                            const kernel::Array& array, const catalog::Index& index,
                            const ingest::Manifest& manifest) {
    const auto settings_in = [](const ingest::Manifest& one) {
        return std::tie(one.redundancy, one.check_days, one.policy, one.admission);
    };
    if (const ingest::Manifest now = manifest_of(array, index);
        settings_in(now) == settings_in(manifest)) {
        return;
    }
    if (!index.titles.empty() && !request.replace) {
        context.observer().warning(
            fmt::format("array {} keeps its own settings; {} gives it those of the backup",
                        quote(array.name), option("replace")));
        return;
    }
    if (request.dry_run) {
        context.observer().note("Would restore the array's settings");
        return;
    }
    // These steps are not the restore's last, so they must not stop it from being cancelled.
    const Context quiet(context.host());
    const std::string name = format_uuid(array.uuid);
    warn_of_failure(context, "the time between checks is not restored", [&] {
        set_array(quiet, {.array = name, .check_interval = std::chrono::days(manifest.check_days)});
    });
    warn_of_failure(context, "the array's default redundancy is not restored", [&] {
        set_array(quiet, {name, catalog::parse_redundancy(manifest.redundancy)});
    });
    warn_of_failure(context, "the admission settings are not restored", [&] {
        set_admission(context, {name, admission_of(manifest)});
    });
}

void restore_server_settings(const Context& context, const Restore& request,
                             const BackupFolder& backup, const ingest::Manifest& manifest) {
    const auto folders = settings_folders(context, request.settings);
    for (const ingest::SavedSetting& setting : manifest.settings) {
        const fs::path from = backup.settings_path() / setting.folder / setting.name;
        if (!folders.contains(setting.folder) || !is_server_setting(setting.folder, setting.name)) {
            context.observer().warning(fmt::format(
                "{} is not restored, as this server has no place for it", quote(from.string())));
            continue;
        }
        const fs::path to = folders.at(setting.folder) / setting.name;
        warn_of_failure(context, quote(to.string()) + " is not restored",
                        [&] { restore_setting(context, request, from, to, setting); });
    }
}

}  // namespace sbvs::ops
