// SPDX-License-Identifier: GPL-2.0
// Owns libass's objects for one track.
#pragma once

#include <ass/ass.h>

#include <set>

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

class AssScript {
public:
    // With the styles and fonts of the header, and no events.
    explicit AssScript(std::string header);
    AssScript(const AssScript&) = delete;
    AssScript& operator=(const AssScript&) = delete;

    ASS_Library* library() const { return library_.get(); }
    ASS_Track* track() const { return track_.get(); }
    // Null if there is none of that name.
    const ASS_Style* style(std::string_view name) const;
    // The characters that no font could draw.
    const std::set<unsigned>& missing_glyphs() const { return missing_glyphs_; }

private:
    static void hear(int level, const char* format, va_list arguments, void* self);

    std::set<unsigned> missing_glyphs_;
    std::unique_ptr<ASS_Library, void (*)(ASS_Library*)> library_;
    std::unique_ptr<ASS_Track, void (*)(ASS_Track*)> track_;
};

}  // namespace sbvs::ingest
