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

Pilot::Pilot(const rtsp::Url& url, const Options& options, Sleep sleep)
    : remote_(url, options, std::move(sleep)),
      title_(remote_.describe()),
      receiver_(buffer_size_for(title_, options)),
      timeout_(to_duration(options.timeout)) {}

void Pilot::move(const Play& play) {
    if (!remote_.is_set_up()) {
        remote_.set_up(receiver_);
    }
    const Cue cue = remote_.play(play);
    if (play.position) {
        jumped_ = started();
        scale_ = cue.scale;
        receiver_.restart(cue);
    } else {
        receiver_.meter().suspend();
        receiver_.rejoin();
    }
    set_flowing(cue.speed);
}

// The server changes track where it is, which is ahead of the reader.
void Pilot::select_rendition(std::uint32_t number) {
    remote_.select_rendition(number);
    move({status().position, scale_, speed_});
}

void Pilot::set_flowing(double speed) {
    flow_ = Flow::kFlowing;
    flowing_since_ = Clock::now();
    speed_ = speed;
    receiver_.meter().start(speed);
}

Pilot::Chore Pilot::next_chore() const {
    const Buffer& buffer = receiver_.buffer();
    if (!started()) {
        return Chore::kNone;
    }
    // vsd turns round by itself, but only a PLAY tells at which packet.
    if (scale_ < 0 && (buffer.position() <= 0 || (receiver_.ended() && buffer.empty()))) {
        return Chore::kLeaveRewind;
    }
    if (receiver_.ended()) {
        return Chore::kNone;
    }
    if (wants_pause_) {
        return flow_ == Flow::kPaused ? Chore::kNone : Chore::kPause;
    }
    if (buffer.wants_hold()) {
        return flow_ == Flow::kFlowing ? Chore::kHold : Chore::kNone;
    }
    if (flow_ == Flow::kFlowing) {
        return Chore::kNone;
    }
    return flow_ == Flow::kHeld && server_holds_ ? Chore::kRelease : Chore::kResume;
}

void Pilot::step() {
    switch (next_chore()) {
        case Chore::kPause:
            pause();
            break;
        case Chore::kResume:
            set_flowing(remote_.play({.scale = scale_, .speed = speed_}).speed);
            break;
        case Chore::kHold:
            ++holds_;
            hold();
            break;
        case Chore::kRelease:
            server_holds_ = remote_.hold(0);
            if (server_holds_) {
                set_flowing(speed_);
            }
            break;
        case Chore::kLeaveRewind:
            receiver_.divert();
            move({.position = 0});
            if (scale_ < 0) {
                fail(Cause::kProtocol, "the server will not stop rewinding");
            }
            break;
        case Chore::kNone:
            if (Clock::now() >= check_up_at()) {
                check_up();
            } else {
                remote_.wire().listen(check_up_at());
            }
            break;
    }
}

void Pilot::pause() {
    receiver_.meter().suspend();
    remote_.pause();
    flow_ = Flow::kPaused;
}

void Pilot::hold() {
    receiver_.meter().suspend();
    server_holds_ = server_holds_ && remote_.hold(kHoldCycles);
    if (server_holds_) {
        flow_ = Flow::kHeld;
    } else {
        pause();
    }
}

bool Pilot::at_rest() const {
    return receiver_.ended() || flow_ == Flow::kUnstarted || flow_ == Flow::kPaused;
}

Time Pilot::check_up_at() const {
    const Time asked_at = remote_.asked_at();
    if (at_rest()) {
        return remote_.keep_alive_at();
    }
    const Time heard_at = std::max(asked_at, receiver_.heard_at().value_or(asked_at));
    return std::min(remote_.keep_alive_at(),
                    flow_ == Flow::kHeld ? asked_at + kHoldRenewal : heard_at + kSuspectSilence);
}

// Any request keeps the session alive.
void Pilot::check_up() {
    if (at_rest()) {
        remote_.keep_alive();
        return;
    }
    if (flow_ == Flow::kHeld) {
        hold();
        return;
    }
    const Progress progress = remote_.progress().value_or(Progress{});
    if (!receiver_.heard_at() && progress.state != "waiting") {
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

bool Pilot::pause_is_pending() {
    return next_chore() == Chore::kPause && !remote_.wire().clogged();
}

bool Pilot::can_read() const {
    return !wants_pause_ && !receiver_.diverted() && next_chore() != Chore::kLeaveRewind &&
           (!receiver_.buffer().empty() || receiver_.ended());
}

Chunk Pilot::read(std::span<std::uint8_t> into) {
    if (receiver_.buffer().empty()) {
        return {.end = true};
    }
    return {.size = receiver_.buffer().read(into), .jumped = std::exchange(jumped_, false)};
}

double Pilot::clamp(double position) const {
    return std::max(0.0, title_.duration > 0 ? std::min(position, title_.duration) : position);
}

Status Pilot::status() const {
    const Buffer& buffer = receiver_.buffer();
    const bool ended = receiver_.ended() && buffer.empty() && scale_ > 0;
    return {.state = !started()     ? State::kReady
                     : wants_pause_ ? State::kPaused
                     : ended        ? State::kEnded
                                    : State::kPlaying,
            .rendition = remote_.rendition(),
            .position = clamp(buffer.position()),
            .scale = scale_,
            .speed = speed_,
            .buffered_bytes = buffer.size()};
}

Statistics Pilot::statistics() const {
    Statistics statistics = receiver_.statistics();
    statistics.holds = holds_;
    return statistics;
}

}  // namespace sbvs::client
