// SPDX-License-Identifier: GPL-2.0
// Keeps groups of pictures (GOPs) on disk until the trick tracks are made from them.
#pragma once

#include <optional>

#include "ingest/input/temp_file.hpp"

namespace sbvs::ingest {

// Times are from when its GOP's first frame is shown.
struct SpooledFrame {
    std::uint64_t offset = 0;
    std::uint32_t size = 0;
    std::uint8_t importance = SBVS_CLASS_I;
    Ticks shown = 0;
    Ticks decoded = 0;
};

// Frames that play at normal pace, starting with a key frame.
struct Gop {
    Ticks position = 0;  // in the title, of the first
    std::vector<SpooledFrame> frames;
};

class GopSpool {
public:
    // Positions rise.
    void start_gop(Ticks position) { gops_.push_back({position}); }
    void add_frame(ByteView bytes, std::uint8_t importance, Ticks shown, Ticks decoded) {
        if (!file_) {
            file_.emplace();
        }
        gops_.back().frames.push_back({file_->append(bytes),
                                       static_cast<std::uint32_t>(bytes.size()), importance, shown,
                                       decoded});
    }
    // Drops the frames that are shown before their key frame, which may refer to the GOP before.
    void drop_leading_frames() {
        for (Gop& gop : gops_) {
            std::erase_if(gop.frames, [](const SpooledFrame& frame) { return frame.shown < 0; });
        }
    }

    const std::vector<Gop>& gops() const { return gops_; }
    Bytes read(const SpooledFrame& frame) const { return file_->read(frame.offset, frame.size); }
    std::uint64_t size() const { return file_ ? file_->size() : 0; }

private:
    std::optional<TempFile> file_;
    std::vector<Gop> gops_;
};

}  // namespace sbvs::ingest
