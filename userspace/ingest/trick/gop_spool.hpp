// SPDX-License-Identifier: GPL-2.0
// Video kept on disk until the trick tracks are cut from it.
#pragma once

#include <optional>

#include "ingest/input/temp_file.hpp"

namespace sbvs::ingest {

// Times are from when its shot's first frame is shown.
struct ReelFrame {
    std::uint64_t offset = 0;
    std::uint32_t size = 0;
    std::uint8_t importance = SBVS_CLASS_I;
    Ticks shown = 0;
    Ticks decoded = 0;
};

// Frames that play at normal pace, starting with a key frame.
struct Shot {
    Ticks position = 0;  // in the title, of the first
    std::vector<ReelFrame> frames;
};

class Reel {
public:
    // Positions rise.
    void start_shot(Ticks position) { shots_.push_back({position}); }
    void add_frame(ByteView bytes, std::uint8_t importance, Ticks shown, Ticks decoded) {
        if (!file_) {
            file_.emplace();
        }
        shots_.back().frames.push_back({file_->append(bytes),
                                        static_cast<std::uint32_t>(bytes.size()), importance, shown,
                                        decoded});
    }
    // Drops the frames that are shown before their key frame, which may refer to the shot before.
    void drop_leading_frames() {
        for (Shot& shot : shots_) {
            std::erase_if(shot.frames, [](const ReelFrame& frame) { return frame.shown < 0; });
        }
    }

    const std::vector<Shot>& shots() const { return shots_; }
    Bytes read(const ReelFrame& frame) const { return file_->read(frame.offset, frame.size); }
    std::uint64_t size() const { return file_ ? file_->size() : 0; }

private:
    std::optional<TempFile> file_;
    std::vector<Shot> shots_;
};

}  // namespace sbvs::ingest
