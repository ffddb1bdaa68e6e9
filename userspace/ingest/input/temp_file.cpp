// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/temp_file.hpp"

#include <unistd.h>

#include "sandbox/files.hpp"

namespace sbvs::ingest {

TempFile::TempFile() : file_(sandbox::make_temporary_file()) {}

std::uint64_t TempFile::append(ByteView bytes) {
    const std::uint64_t start = size_;
    while (!bytes.empty()) {
        const ssize_t written = pwrite(file_.get(), bytes.data(), bytes.size(), size_);
        if (written < 0) {
            sandbox::throw_temporary_file_error("write");
        }
        size_ += written;
        bytes = bytes.subspan(written);
    }
    return start;
}

Bytes TempFile::read(std::uint64_t offset, std::size_t size) const {
    Bytes bytes(size);
    if (pread(file_.get(), bytes.data(), size, offset) != static_cast<ssize_t>(size)) {
        sandbox::throw_temporary_file_error("read");
    }
    return bytes;
}

}  // namespace sbvs::ingest
