// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/temp_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "util/system_error.hpp"

namespace sbvs::ingest {

TempFile::TempFile() {
    // /tmp is often in memory.
    const char* chosen = std::getenv("TMPDIR");
    folder_ = chosen != nullptr && *chosen != '\0' ? chosen : "/var/tmp";

    // Not every file system has O_TMPFILE.
    std::string path = folder_ + "/sbvs-XXXXXX";
    const int file = mkostemp(path.data(), O_CLOEXEC);
    if (file < 0) {
        fail("make");
    }
    file_ = Descriptor(file);
    unlink(path.c_str());
}

std::uint64_t TempFile::append(ByteView bytes) {
    const std::uint64_t start = size_;
    while (!bytes.empty()) {
        const ssize_t written = pwrite(file_.get(), bytes.data(), bytes.size(), size_);
        if (written < 0) {
            fail("write");
        }
        size_ += written;
        bytes = bytes.subspan(written);
    }
    return start;
}

Bytes TempFile::read(std::uint64_t offset, std::size_t size) const {
    Bytes bytes(size);
    if (pread(file_.get(), bytes.data(), size, offset) != static_cast<ssize_t>(size)) {
        fail("read");
    }
    return bytes;
}

void TempFile::fail(const char* action) const {
    const std::string reason = errno_text(errno);
    throw Failed("cannot {} a temporary file in {}: {}; set TMPDIR to a folder with room", action,
                 folder_, reason);
}

}  // namespace sbvs::ingest
