// SPDX-License-Identifier: GPL-2.0
// Owns a file descriptor. A negative one stands for none.
#pragma once

#include <unistd.h>

#include <cerrno>
#include <span>
#include <utility>

namespace sbvs {

class Descriptor {
public:
    Descriptor() = default;
    explicit Descriptor(int fd) : fd_(fd) {}
    Descriptor(Descriptor&& other) noexcept : fd_(other.release()) {}
    Descriptor& operator=(Descriptor other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~Descriptor() {
        if (fd_ >= 0) {
            ::close(fd_);
        }
    }

    int get() const { return fd_; }
    int release() { return std::exchange(fd_, -1); }
    explicit operator bool() const { return fd_ >= 0; }

    // False, with errno set, if a write fails.
    bool write_all(std::span<const std::byte> bytes) const {
        while (!bytes.empty()) {
            const ssize_t written = TEMP_FAILURE_RETRY(::write(fd_, bytes.data(), bytes.size()));
            if (written < 0) {
                return false;
            }
            bytes = bytes.subspan(written);
        }
        return true;
    }

private:
    int fd_ = -1;
};

}  // namespace sbvs
