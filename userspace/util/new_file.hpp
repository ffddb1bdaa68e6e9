// SPDX-License-Identifier: GPL-2.0
// Writes a file that takes its name only once it is whole, so that a failure or a kill leaves what
// had that name as it was.
#pragma once

#include <sys/types.h>

#include <filesystem>

#include "util/descriptor.hpp"

namespace sbvs {

class NewFile {
public:
    explicit NewFile(std::filesystem::path path, mode_t mode = 0666);
    NewFile(const NewFile&) = delete;
    NewFile& operator=(const NewFile&) = delete;
    ~NewFile();

    void write(std::span<const std::byte> bytes) const;
    // Flushes it to its disk first.
    void finish();

private:
    [[noreturn]] void throw_failure() const;

    std::filesystem::path path_;
    std::filesystem::path draft_;
    Descriptor file_;
    bool has_draft_ = false;  // it has no name at all otherwise
};

}  // namespace sbvs
