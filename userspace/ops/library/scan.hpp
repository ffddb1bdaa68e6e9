// SPDX-License-Identifier: GPL-2.0
// Walks a library's tree of folders.
#pragma once

#include "ops/context.hpp"
#include "ops/library/folder.hpp"
#include "ops/library/naming.hpp"

namespace sbvs::ops {

struct LibraryFile {
    std::string path;
    Naming naming;
    Sidecars sidecars;
};

struct Library {
    std::vector<LibraryFile> files;
    std::size_t extras = 0;  // trailers and the like, and folders of them, which are left out
    std::vector<std::pair<std::string, std::string>> unreadable;  // paths, and why
};

// Follows links, but enters no folder twice. Throws Error only if `top` itself cannot be read.
Library scan_library(const Context& context, const std::filesystem::path& top);

}  // namespace sbvs::ops
