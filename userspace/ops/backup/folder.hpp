// SPDX-License-Identifier: GPL-2.0
// Finds the files of a backup, and writes them durably. Private to this library.
#pragma once

#include <filesystem>

#include "catalog/index/index.hpp"
#include "ingest/job/backup.hpp"
#include "ops/sandbox.hpp"

namespace sbvs::ops {

constexpr const char* kTitleFile = "title.json";
constexpr const char* kRemovedMark = "removed";

// It keeps a backup from running beside another, or beside a restore.
class BackupFolder {
public:
    enum class Use { kRead, kWrite };

    BackupFolder(const Context& context, std::filesystem::path root, Use use);

    const std::filesystem::path& root() const { return root_; }
    std::filesystem::path manifest_path() const { return root_ / "backup.json"; }
    std::filesystem::path titles_path() const { return root_ / "titles"; }
    std::filesystem::path settings_path() const { return root_ / "settings"; }
    std::filesystem::path path_for(const ingest::SavedTitle& title) const;

    // Sorted, and with the stamps that end their names.
    std::vector<std::pair<std::filesystem::path, std::uint64_t>> title_folders() const;
    ingest::Manifest read_manifest();
    ingest::SavedTitle read_title(const std::filesystem::path& folder);
    Sandbox& sandbox() { return sandbox_; }

private:
    std::filesystem::path root_;
    Descriptor lock_;
    ObservingSink sink_;
    Sandbox sandbox_;
};

// The whole of each file. They are in json/backup.cpp.
std::string to_json(const ingest::Manifest& manifest);
std::string to_json(const ingest::SavedTitle& title);

// The stamp that a title has in backups.
std::uint64_t first_stamp_of(const catalog::Title& entry, const format::Description& description);

// Whether it is an ordinary file of the size that it should be.
bool is_in_place(const std::filesystem::path& folder, const ingest::SavedFile& file);
// Throws Damaged for a link, a pipe or anything else that a backup does not write.
void check_ordinary_file(const std::filesystem::path& path);

void make_folder(const std::filesystem::path& path, mode_t mode = 0777);
void flush_folder(const std::filesystem::path& path);
// Atomically, unless the file has that text already. Returns whether it wrote.
bool write_if_changed(const std::filesystem::path& path, std::string_view text, mode_t mode = 0666);

// Runs `work`, and returns its failure, unless that is of one of the kinds that end an operation.
std::optional<std::string> failure_of(const std::function<void()>& work,
                                      std::initializer_list<ErrorKind> fatal);

}  // namespace sbvs::ops
