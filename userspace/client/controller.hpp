// SPDX-License-Identifier: GPL-2.0
// Steers the stream: carries out the viewer's moves, and between them keeps the server in step
// with the reader. Only the session's thread makes the calls that talk to the server.
#pragma once

#include "client/rtsp_client.hpp"

namespace sbvs::client {

class Controller {
public:
    Controller(const rtsp::Url& url, const Options& options, Sleep sleep);

    // These talk to the server. The first two need the receiver diverted.
    void move(const Play& play);
    void select_rendition(std::uint32_t number);
    // Does the one thing that is most needed, or else waits for media.
    void step();
    void hang_up() { rtsp_.tear_down(); }

    // For before the first move.
    void start_at(double position) { receiver_.buffer().restart({.position = position}); }
    void want_pause(bool paused) { wants_pause_ = paused; }
    Chunk read(std::span<std::uint8_t> into);

    bool started() const { return flow_ != Flow::kUnstarted; }
    bool can_read() const;
    // Whether step() has a request to make for the reader's sake.
    bool out_of_step() const { return next_task() != Task::kNone; }
    bool pause_is_pending();

    const Title& title() const { return title_; }
    Receiver& receiver() { return receiver_; }
    const Receiver& receiver() const { return receiver_; }
    double clamp(double position) const;
    Status status() const;
    Statistics statistics() const;

private:
    enum class Flow { kUnstarted, kFlowing, kHeld, kPaused };
    enum class Task { kNone, kPause, kResume, kHold, kRelease, kLeaveRewind };

    Task next_task() const;
    void hold();
    void pause();
    void set_flowing(double speed);
    bool is_idle() const;
    Time poll_server_at() const;
    void poll_server();

    RtspClient rtsp_;
    Title title_;
    Receiver receiver_;
    Clock::duration timeout_;

    Flow flow_ = Flow::kUnstarted;
    Time flowing_since_;
    double scale_ = 1;
    double speed_ = 1;
    bool wants_pause_ = false;
    bool jumped_ = false;
    bool server_holds_ = true;
    std::uint64_t holds_ = 0;
};

}  // namespace sbvs::client
