// SPDX-License-Identifier: GPL-2.0
#include "ops/backup/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <charconv>

#include "settings/table.hpp"
#include "util/new_file.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kStampDigits = 16;
constexpr std::size_t kLongestFolderName = 100;  // before the stamp

Descriptor open_folder(const fs::path& path) {
    Descriptor folder(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!folder) {
        throw_errno("cannot open the folder {}", quote(path.string()));
    }
    return folder;
}

Descriptor lock_folder(const fs::path& root, BackupFolder::Use use) {
    const bool writes = use == BackupFolder::Use::kWrite;
    if (writes) {
        make_folder(root);
    }
    Descriptor lock = open_folder(root);
    // Some network file systems have no locks, which is no reason to refuse them.
    if (flock(lock.get(), (writes ? LOCK_EX : LOCK_SH) | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
        throw Busy("another backup or restore is using {}", quote(root.string()));
    }
    return lock;
}

std::optional<std::uint64_t> stamp_in(std::string_view name) {
    if (name.size() <= kStampDigits || name.starts_with('.')) {
        return std::nullopt;
    }
    std::uint64_t stamp = 0;
    const char* end = std::from_chars(name.end() - kStampDigits, name.end(), stamp, 16).ptr;
    return end == name.end() ? std::optional(stamp) : std::nullopt;
}

}  // namespace

BackupFolder::BackupFolder(const Context& context, fs::path root, Use use)
    : root_(std::move(root)), lock_(lock_folder(root_, use)), sink_(context), sandbox_(context) {}

// The name is only for people, and must suit the file systems of Windows too.
fs::path BackupFolder::path_for(const ingest::SavedTitle& title) const {
    std::string name = plain_line(title.name, kLongestFolderName);
    const auto is_reserved = [](char c) {
        return std::string_view(R"(/\:*?"<>|)").find(c) != std::string_view::npos;
    };
    std::ranges::replace_if(name, is_reserved, '_');
    if (name.starts_with('.')) {
        name.front() = '_';
    }
    return titles_path() / fmt::format("{}-{:016x}", name, title.stamp);
}

std::vector<std::pair<fs::path, std::uint64_t>> BackupFolder::title_folders() const {
    std::vector<std::pair<fs::path, std::uint64_t>> folders;
    if (!fs::exists(titles_path())) {
        return folders;
    }
    for (const fs::directory_entry& entry : fs::directory_iterator(titles_path())) {
        const auto stamp = stamp_in(entry.path().filename().string());
        if (stamp && fs::is_directory(entry.symlink_status())) {
            folders.emplace_back(entry.path(), *stamp);
        }
    }
    std::ranges::sort(folders);
    return folders;
}

ingest::Manifest BackupFolder::read_manifest() {
    check_ordinary_file(manifest_path());
    return sandbox_.read_manifest(manifest_path(), sink_);
}

ingest::SavedTitle BackupFolder::read_title(const fs::path& folder) {
    check_ordinary_file(folder / kTitleFile);
    return sandbox_.read_saved_title(folder / kTitleFile, sink_);
}

std::uint64_t first_stamp_of(const catalog::Title& entry, const format::Description& description) {
    return description.first_stamp.value_or(entry.stamp);
}

bool is_in_place(const fs::path& folder, const ingest::SavedFile& file) {
    struct stat status {};
    return lstat((folder / file.name).c_str(), &status) == 0 && S_ISREG(status.st_mode) &&
           std::cmp_equal(status.st_size, file.size);
}

void check_ordinary_file(const fs::path& path) {
    if (!fs::is_regular_file(fs::symlink_status(path))) {
        throw Damaged("{} is missing, or is not an ordinary file", quote(path.string()));
    }
}

void make_folder(const fs::path& path, mode_t mode) {
    if (mkdir(path.c_str(), mode) == 0) {
        flush_folder(path / "..");
    } else if (errno != EEXIST) {
        throw_errno("cannot make the folder {}", quote(path.string()));
    }
}

// EINVAL is from a file system that has no such call.
void flush_folder(const fs::path& path) {
    if (fsync(open_folder(path).get()) < 0 && errno != EINVAL) {
        throw_errno("cannot flush {}", quote(path.string()));
    }
}

bool write_if_changed(const fs::path& path, std::string_view text, mode_t mode) {
    if (is_in_place(path.parent_path(), {path.filename(), text.size()}) &&
        settings::read_file(path) == text) {
        return false;
    }
    NewFile file(path, mode);
    file.write(std::as_bytes(std::span(text)));
    file.finish();
    flush_folder(path.parent_path());
    return true;
}

std::optional<std::string> failure_of(const std::function<void()>& work,
                                      std::initializer_list<ErrorKind> fatal) {
    try {
        work();
        return std::nullopt;
    } catch (const Error& error) {
        if (std::ranges::count(fatal, error.kind()) > 0) {
            throw;
        }
        return error.what();
    } catch (const fs::filesystem_error& error) {
        return fmt::format("cannot use {}: {}", quote(error.path1().string()),
                           error.code().message());
    }
}

}  // namespace sbvs::ops
