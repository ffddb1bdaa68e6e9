// SPDX-License-Identifier: GPL-2.0
#include "util/new_file.hpp"

#include <fcntl.h>

#include "util/system_error.hpp"
#include "util/text.hpp"
#include "util/uuid.hpp"

namespace sbvs {

NewFile::NewFile(std::filesystem::path path, mode_t mode)
    : path_(std::move(path)),
      draft_(std::filesystem::absolute(path_).replace_filename(
          fmt::format(".sbvs-{:016x}", random_u64()))),
      file_(open(draft_.parent_path().c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, mode)) {
    // Not every file system has files without names.
    if (!file_) {
        file_ = Descriptor(open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
        has_draft_ = true;
    }
    if (!file_) {
        throw_failure();
    }
}

NewFile::~NewFile() {
    if (has_draft_) {
        unlink(draft_.c_str());
    }
}

void NewFile::write(std::span<const std::byte> bytes) const {
    if (!file_.write_all(bytes)) {
        throw_failure();
    }
}

void NewFile::finish() {
    const std::string self = fmt::format("/proc/self/fd/{}", file_.get());
    if (fsync(file_.get()) < 0 ||
        (!std::exchange(has_draft_, true) &&
         linkat(AT_FDCWD, self.c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) < 0) ||
        rename(draft_.c_str(), path_.c_str()) < 0) {
        throw_failure();
    }
    has_draft_ = false;
}

void NewFile::throw_failure() const {
    throw_errno("cannot write to {}", quote(path_.string()));
}

}  // namespace sbvs
