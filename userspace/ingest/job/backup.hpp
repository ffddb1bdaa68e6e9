// SPDX-License-Identifier: GPL-2.0
// What a backup's files say, as it crosses the sandbox's wall.
// Documentation/reference/backup-format.md defines the files.
#pragma once

#include <map>

#include "ingest/job/job.hpp"

namespace sbvs::ingest {

constexpr std::uint64_t kBackupVersion = 1;
constexpr std::string_view kScheduleMagic = "SBVSSCHD";

// A title's files are known by these, which are also their usual names.
std::string stream_role(std::size_t track);
std::string schedule_role(std::size_t track);
std::string subtitles_role(std::size_t number);
constexpr const char* kPosterRole = "poster.jpg";
constexpr const char* kThumbnailsRole = "thumbnails.jpg";

struct SavedFile {
    std::string name;  // in its title's folder
    std::uint64_t size = 0;
    std::uint32_t crc = 0;

    bool operator==(const SavedFile&) const = default;
};

// A title.json.
struct SavedTitle {
    std::string name;
    std::uint64_t stamp = 0;  // the first that the title had, which a restore does not change
    std::chrono::sys_seconds added{};
    std::string layout;
    std::string redundancy;
    bool pinned = false;
    bool hybrid = false;
    LoadResult content;                      // without what the other files hold
    std::map<std::string, SavedFile> files;  // by role
};

// One of the server's own settings files.
struct SavedSetting {
    std::string folder;  // "etc" or "state"
    std::string name;
    std::uint32_t mode = 0;
    std::string group;
};

// A backup.json.
struct Manifest {
    std::string array_name;
    std::string array_uuid;
    std::string redundancy;
    std::uint32_t check_days = 0;
    std::string policy;
    std::map<std::string, std::uint32_t> admission;  // its other settings
    std::vector<SavedSetting> settings;
};

struct RestoreOptions {
    std::string folder;
    SavedTitle title;
    std::chrono::microseconds cycle{};
    std::uint64_t stamp = 0;
};

// Decoding throws Damaged, also for a file's name that would lead out of its folder.
format::Bytes encode(const SavedTitle& title);
format::Bytes encode(const Manifest& manifest);
format::Bytes encode(const RestoreOptions& options);
SavedTitle decode_saved_title(format::ByteView bytes);
Manifest decode_manifest(format::ByteView bytes);
RestoreOptions decode_restore_options(format::ByteView bytes);

}  // namespace sbvs::ingest
