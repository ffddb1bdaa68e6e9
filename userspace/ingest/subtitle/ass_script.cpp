// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/ass_script.hpp"

namespace sbvs::ingest {

AssScript::AssScript(std::string header)
    : library_(allocated(ass_library_init()), ass_library_done), track_(nullptr, ass_free_track) {
    ass_set_message_cb(library(), hear, this);
    ass_set_extract_fonts(library(), 1);
    track_.reset(allocated(ass_new_track(library())));
    ass_process_codec_private(track(), header.data(), header.size());
    ass_flush_events(track());
    ass_set_check_readorder(track(), 0);
}

const ASS_Style* AssScript::style(std::string_view name) const {
    // Of two with one name, the later counts.
    for (int i = track_->n_styles - 1; i >= 0; i--) {
        if (track_->styles[i].Name != nullptr && track_->styles[i].Name == name) {
            return &track_->styles[i];
        }
    }
    return nullptr;
}

// libass tells of a missing glyph only in its log.
void AssScript::hear(int /*level*/, const char* format, va_list arguments, void* self) {
    if (std::string_view(format).starts_with(
            "fontselect: failed to find any fallback with glyph 0x%X")) {
        static_cast<AssScript*>(self)->missing_glyphs_.insert(va_arg(arguments, unsigned));
    }
}

}  // namespace sbvs::ingest
