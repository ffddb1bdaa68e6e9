// SPDX-License-Identifier: GPL-2.0
// Makes titles of media files and the files beside them. Private to this library.
#pragma once

#include "ops/library/scan.hpp"
#include "ops/sandbox.hpp"
#include "ops/title/loading.hpp"

namespace sbvs::ops {

// `options`, for this file and its subtitles.
ingest::Options media_of(ingest::Options options, const LibraryFile& file);

// A description comes from the container's tags, then the file's name, then the title that is
// replaced, then the .nfo files. Each overrules those before it where it has something to say.
AddedTitle load_file(const Context& context, Sandbox& sandbox, Loading& loading,
                     const catalog::NewTitle& title, ingest::Options media,
                     const LibraryFile& file);

// Reads only the poster and the .nfo files again.
void reload_sidecars(const Context& context, Sandbox& sandbox, Loading& loading,
                     const std::string& name, const ingest::Options& media,
                     const LibraryFile& file);

}  // namespace sbvs::ops
