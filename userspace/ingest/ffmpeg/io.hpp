// SPDX-License-Identifier: GPL-2.0
// Lets FFmpeg read and write through C++ callbacks.
#pragma once

extern "C" {
#include <libavformat/avformat.h>
}

#include <exception>

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

inline void free_io(AVIOContext** io) {
    av_freep(&(*io)->buffer);
    avio_context_free(io);
}

using AvIo = AvPointer<AVIOContext, free_io>;

// Carries an exception past FFmpeg's C, which it must not unwind.
class CallbackGuard {
public:
    template <typename Callback>
    auto run(Callback callback) noexcept -> decltype(callback()) {
        try {
            return failure_ ? AVERROR_EXIT : callback();
        } catch (...) {
            failure_ = std::current_exception();
            return AVERROR_EXIT;
        }
    }

    void rethrow() const {
        if (failure_) {
            std::rethrow_exception(failure_);
        }
    }

private:
    std::exception_ptr failure_;
};

}  // namespace sbvs::ingest
