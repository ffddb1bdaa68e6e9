// SPDX-License-Identifier: GPL-2.0
#include "client/controller.hpp"

#include "client/failure.hpp"

namespace sbvs::client {
namespace {

using namespace std::chrono_literals;

// The length of a cycle is not known here, so a hold is long, renewed, and ended by another.
constexpr std::uint32_t kHoldCycles = 600;
constexpr auto kHoldRenewal = 5s;

// After this much silence, the server is asked what has become of the stream.
constexpr auto kSuspectSilence = 2s;

// A quarter of the buffer is to last while the server starts again, which may take two cycles.
std::size_t buffer_size_for(const Title& title, const Options& options) {
    constexpr std::uint64_t kSmallest = 1 << 20;
    constexpr std::uint64_t kLargest = 256 << 20;
    const std::uint64_t quarter = title.prebuffer_bytes + 2 * (title.bits_per_second / 8);
    return options.buffer_bytes != 0 ? options.buffer_bytes
                                     : std::clamp(4 * quarter, kSmallest, kLargest);
}

}  // namespace

Controller::Controller(const rtsp::Url& url, const Options& options, Sleep sleep)
    : rtsp_(url, options, std::move(sleep)),
      title_(rtsp_.describe()),
      receiver_(buffer_size_for(title_, options)),
      timeout_(to_duration(options.timeout)) {}

void Controller::move(const Play& play) {
    if (!rtsp_.is_set_up()) {
        rtsp_.set_up(receiver_);
    }
    const PlayStart play_start = rtsp_.play(play);
    if (play.position) {
        jumped_ = started();
        scale_ = play_start.scale;
        receiver_.restart(play_start);
    } else {
        receiver_.meter().suspend();
        receiver_.rejoin();
    }
    set_flowing(play_start.speed);
}

// The server changes track where it is, which is ahead of the reader.
void Controller::select_rendition(std::uint32_t number) {
    rtsp_.select_rendition(number);
    move({status().position, scale_, speed_});
}

void Controller::set_flowing(double speed) {
    flow_ = Flow::kFlowing;
    flowing_since_ = Clock::now();
    speed_ = speed;
    receiver_.meter().start(speed);
}

Controller::Task Controller::next_task() const {
    const PlayoutBuffer& buffer = receiver_.buffer();
    if (!started()) {
        return Task::kNone;
    }
    // vsd turns round by itself, but only a PLAY tells at which packet.
    if (scale_ < 0 && (buffer.position() <= 0 || (receiver_.ended() && buffer.empty()))) {
        return Task::kLeaveRewind;
    }
    if (receiver_.ended()) {
        return Task::kNone;
    }
    if (wants_pause_) {
        return flow_ == Flow::kPaused ? Task::kNone : Task::kPause;
    }
    if (buffer.wants_hold()) {
        return flow_ == Flow::kFlowing ? Task::kHold : Task::kNone;
    }
    if (flow_ == Flow::kFlowing) {
        return Task::kNone;
    }
    return flow_ == Flow::kHeld && server_holds_ ? Task::kRelease : Task::kResume;
}

void Controller::step() {
    if (const auto& reason = receiver_.cut_off()) {
        fail(Cause::kEnded, "the server cut the stream off: {}", excerpt(*reason));
    }
    switch (next_task()) {
        case Task::kPause:
            pause();
            break;
        case Task::kResume:
            set_flowing(rtsp_.play({.scale = scale_, .speed = speed_}).speed);
            break;
        case Task::kHold:
            ++holds_;
            hold();
            break;
        case Task::kRelease:
            server_holds_ = rtsp_.hold(0);
            if (server_holds_) {
                set_flowing(speed_);
            }
            break;
        case Task::kLeaveRewind:
            receiver_.divert();
            move({.position = 0});
            if (scale_ < 0) {
                fail(Cause::kProtocol, "the server will not stop rewinding");
            }
            break;
        case Task::kNone:
            if (Clock::now() >= poll_server_at()) {
                poll_server();
            } else {
                rtsp_.session_transport().listen(poll_server_at());
            }
            break;
    }
}

void Controller::pause() {
    receiver_.meter().suspend();
    rtsp_.pause();
    flow_ = Flow::kPaused;
}

void Controller::hold() {
    receiver_.meter().suspend();
    server_holds_ = server_holds_ && rtsp_.hold(kHoldCycles);
    if (server_holds_) {
        flow_ = Flow::kHeld;
    } else {
        pause();
    }
}

bool Controller::is_idle() const {
    return receiver_.ended() || flow_ == Flow::kUnstarted || flow_ == Flow::kPaused;
}

Time Controller::poll_server_at() const {
    const Time asked_at = rtsp_.asked_at();
    if (is_idle()) {
        return rtsp_.keep_alive_at();
    }
    const Time heard_at = std::max(asked_at, receiver_.heard_at().value_or(asked_at));
    return std::min(rtsp_.keep_alive_at(),
                    flow_ == Flow::kHeld ? asked_at + kHoldRenewal : heard_at + kSuspectSilence);
}

// Any request keeps the session alive.
void Controller::poll_server() {
    if (is_idle()) {
        rtsp_.keep_alive();
        return;
    }
    if (flow_ == Flow::kHeld) {
        hold();
        return;
    }
    const Progress progress = rtsp_.progress().value_or(Progress{});
    if (progress.state == "waiting") {
        flowing_since_ = Clock::now();
    } else if (!receiver_.heard_at()) {
        if (Clock::now() - flowing_since_ >= timeout_) {
            fail(Cause::kNetwork,
                 "no media has come for {} s; if a firewall or NAT is in the way, use TCP",
                 Seconds(timeout_).count());
        }
    } else if (progress.state == "finished") {
        // Its goodbye was lost.
        receiver_.take_end(progress.packets_sent, Clock::now());
    } else if (progress.state == "paused") {
        // A hold that crosses the end leaves it so, and a PLAY has it say goodbye again.
        flow_ = Flow::kPaused;
    }
}

bool Controller::pause_is_pending() {
    return next_task() == Task::kPause && !rtsp_.session_transport().backlogged();
}

bool Controller::can_read() const {
    return !wants_pause_ && !receiver_.diverted() && next_task() != Task::kLeaveRewind &&
           (!receiver_.buffer().empty() || receiver_.ended());
}

Chunk Controller::read(std::span<std::uint8_t> into) {
    if (receiver_.buffer().empty()) {
        return {.end = true};
    }
    return {.size = receiver_.buffer().read(into), .jumped = std::exchange(jumped_, false)};
}

double Controller::clamp(double position) const {
    return std::max(0.0, title_.duration > 0 ? std::min(position, title_.duration) : position);
}

Status Controller::status() const {
    const PlayoutBuffer& buffer = receiver_.buffer();
    const bool ended = receiver_.ended() && buffer.empty() && scale_ > 0;
    return {.state = !started()     ? State::kReady
                     : wants_pause_ ? State::kPaused
                     : ended        ? State::kEnded
                                    : State::kPlaying,
            .rendition = rtsp_.rendition(),
            .position = clamp(buffer.position()),
            .scale = scale_,
            .speed = speed_,
            .buffered_bytes = buffer.size(),
            .wait = receiver_.wait(Clock::now())};
}

Statistics Controller::statistics() const {
    Statistics statistics = receiver_.statistics();
    statistics.holds = holds_;
    return statistics;
}

}  // namespace sbvs::client
