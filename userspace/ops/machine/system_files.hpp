// SPDX-License-Identifier: GPL-2.0
// Reads the small files in which Linux describes the machine, such as those of /sys and /proc.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace sbvs::ops {

// Paths are absolute. None of these throws: a file that cannot be read is absent.
class SystemFiles {
public:
    using Path = std::filesystem::path;

    // A test gives a directory that stands for "/".
    explicit SystemFiles(Path root = "/") : root_(std::move(root)) {}

    bool exists(const Path& path) const;
    std::optional<std::string> bytes(const Path& path) const;
    // Without the white space around it.
    std::optional<std::string> text(const Path& path) const;
    std::optional<std::uint64_t> number(const Path& path) const;
    // The value in the first line of the form "key: value".
    std::optional<std::string> field(const Path& path, std::string_view key) const;
    // The paths in a directory, sorted.
    std::vector<Path> list(const Path& directory) const;
    // With every link followed.
    std::optional<Path> resolve(const Path& path) const;

private:
    Path real(const Path& path) const { return root_ / path.relative_path(); }

    Path root_;
};

// The number that the text starts with.
std::optional<std::uint64_t> leading_number(std::string_view text);

}  // namespace sbvs::ops
