// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/source.hpp"

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "ingest/input/temp_file.hpp"
#include "sandbox/files.hpp"
#include "util/system_error.hpp"

namespace sbvs::ingest {

namespace {

constexpr int kPollMilliseconds = 200;
constexpr std::size_t kCopySize = 1 << 20;

}  // namespace

Source::Source(const std::string& path, Sink& sink)
    : sink_(sink), name_(sandbox::name_of_input(path)), file_(sandbox::open_input(path)) {
    struct stat status {};
    if (fstat(file_.get(), &status) == 0 && S_ISREG(status.st_mode) &&
        lseek(file_.get(), 0, SEEK_CUR) == 0) {
        seekable_ = true;
        size_ = status.st_size;
    }
    if (peek(1).empty()) {
        throw BadInput("{} is empty; get a whole copy", name_);
    }
}

ByteView Source::peek(std::size_t size) {
    std::size_t filled = head_.size();
    while (filled < size) {
        head_.resize(std::min(size, filled + kCopySize / 16));
        const std::size_t got = read_at(std::span(head_).subspan(filled), filled);
        filled += got;
        head_.resize(filled);
        if (got == 0) {
            break;
        }
    }
    return ByteView(head_).first(std::min(size, filled));
}

std::size_t Source::read(std::span<std::uint8_t> buffer) {
    std::size_t got = 0;
    if (offset_ < head_.size()) {
        got = std::min<std::size_t>(buffer.size(), head_.size() - offset_);
        std::copy_n(&head_[offset_], got, buffer.begin());
    } else {
        got = read_at(buffer, offset_);
    }
    offset_ += got;
    // Not the offset, which leaps to an index at the end of the file and back.
    bytes_read_ += got;
    sink_.progress(stage_, seekable_ ? std::min(bytes_read_, offset_) : bytes_read_, size_);
    return got;
}

void Source::make_seekable() {
    if (seekable_) {
        return;
    }
    const std::string stage = std::exchange(stage_, "buffering");
    TempFile copy;
    Bytes buffer(kCopySize);
    while (const std::size_t got = read(buffer)) {
        copy.append(ByteView(buffer).first(got));
    }
    stage_ = stage;
    seekable_ = true;
    size_ = copy.size();
    offset_ = bytes_read_ = 0;
    file_ = std::move(copy).release();
}

std::size_t Source::read_at(std::span<std::uint8_t> buffer, std::uint64_t offset) {
    for (;;) {
        // The sink hears from a stalled pipe too, so that it can give up.
        pollfd input{.fd = file_.get(), .events = POLLIN};
        if (!seekable_ && poll(&input, 1, kPollMilliseconds) <= 0) {
            sink_.progress(stage_, bytes_read_, 0);
            continue;
        }
        const ssize_t got = seekable_ ? pread(file_.get(), buffer.data(), buffer.size(), offset)
                                      : ::read(file_.get(), buffer.data(), buffer.size());
        if (got >= 0) {
            return got;
        }
        if (errno != EINTR && errno != EAGAIN) {
            throw_errno("cannot read {}", name_);
        }
    }
}

}  // namespace sbvs::ingest
