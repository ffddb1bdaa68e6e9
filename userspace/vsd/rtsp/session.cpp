// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/session.hpp"

#include <algorithm>

#include "ops/stream.hpp"
#include "rtsp/message.hpp"
#include "util/system_error.hpp"
#include "util/units.hpp"
#include "vsd/log.hpp"

namespace sbvs::vsd {

using namespace std::chrono_literals;

namespace {

constexpr Clock::duration kReportInterval = 5s;
constexpr Clock::duration kQueuedReportInterval = 1s;

// A viewer on a slow network is often blocked too, but not for this long.
constexpr auto kStuckTime = 2s;

// Over UDP, a viewer could otherwise read BYE on one port before the last media on the other.
constexpr auto kByeDelay = 1s;

using RtpTicks = std::chrono::duration<std::int64_t, std::ratio<1, 90000>>;

// Whether a PLAY would leave a playing stream as it is.
bool changes_nothing(const kernel::StreamChange& change, const kernel::Stream& stream) {
    return !change.position && change.until.value_or(stream.until) == stream.until &&
           change.scale == stream.scale && change.speed == stream.speed;
}

// Of the title or the range. Its state would not tell, as players pause before they leave.
bool is_at_end(const kernel::Stream& stream) {
    const auto end = stream.until != 0us ? stream.until : stream.duration;
    return stream.scale > 0 && stream.position >= end;
}

std::optional<std::uint32_t> wait_ms(const kernel::Stream& stream) {
    if (!stream.queued) {
        return std::nullopt;
    }
    return stream.starts_in
               ? std::chrono::ceil<std::chrono::milliseconds>(*stream.starts_in).count()
               : rtsp::kUnknownWait;
}

}  // namespace

Session::Session(const Config& config, Module& module, Peer& peer, Viewer viewer,
                 Selection selection, const rtsp::Transport& transport, Time now)
    : limits_(config.limits),
      module_(module),
      viewer_(std::move(viewer)),
      selection_(std::move(selection)),
      transport_(transport),
      server_address_(peer.server_address()),
      port_pair_(transport.client_port ? peer.open_port_pair(*transport.client_port) : nullptr),
      heard_at_(now),
      moved_at_(now),
      report_at_(now) {
    const bool rtp = carries_rtp(transport.protocol);
    const ops::StartStream request{
        .title = selection_.title,
        .destination =
            ops::OpenSocket{.fd = port_pair_ ? port_pair_->media_socket() : peer.link(),
                            .rtp = rtp,
                            .channel = transport.interleaved.value_or(rtsp::Channels{}).media},
        .flags = {.tied = true, .paused = true, .linger = true, .fall_back = config.fall_back},
        .rendition = selection_.rendition};
    stream_ = ops::start_stream(module.context, *module.device, request);
    if (rtp) {
        transport_.ssrc = stream_.rtp_ssrc;
    }
    if (port_pair_) {
        transport_.server_port = port_pair_->ports();
    }
    attach(&peer);
}

Session::~Session() {
    attach(nullptr);
    try {
        ops::stop_stream_if_running(module_.context, stream_.id);
    } catch (const SystemError& error) {
        log("stream {}: cannot stop it: {}", stream_.id, error.what());
    }
}

void Session::attach(Peer* peer) {
    if (peer_ != nullptr) {
        std::erase(peer_->sessions, this);
    }
    peer_ = peer;
    if (peer_ != nullptr) {
        peer_->sessions.push_back(this);
    }
}

const kernel::Stream& Session::refresh() {
    return stream_ = ops::show_stream(module_.context, stream_.id);
}

void Session::change(const kernel::StreamChange& change) {
    stream_ = ops::change_stream(module_.context, stream_.id, change);
}

void Session::adjust(kernel::StreamChange wanted) {
    // Another rendition starts at a key frame, which would bring an ended stream back to life.
    if (phase_ == Phase::kFinished || phase_ == Phase::kLingering) {
        wanted.paused = true;
    }
    change(wanted);
}

std::uint32_t Session::rtp_time(Time now) const {
    if (!pause_start_ || stream_.state != kernel::State::kPaused) {
        return stream_.rtp_time;
    }
    const auto paused_for = std::chrono::floor<RtpTicks>(now - pause_start_->time);
    return pause_start_->rtp_time + static_cast<std::uint32_t>(paused_for.count());
}

void Session::catch_up_with_pause(Time now) {
    try {
        change({.rtp_time = rtp_time(now)});
    } catch (const SystemError& error) {
        // The module of an earlier release cannot, but it can still play.
        if (error.code() != EINVAL) {
            throw;
        }
    }
}

Session::Cue Session::cue(kernel::StreamChange wanted, Time now) {
    // Some viewers repeat PLAY to keep the session alive, which must not disturb the pace.
    if (phase_ != Phase::kPlaying || !changes_nothing(wanted, refresh())) {
        if (pause_start_) {
            catch_up_with_pause(now);
        }
        wanted.paused = true;
        change(wanted);
        phase_ = Phase::kCued;
        pause_start_.reset();
        moved_at_ = now;
        report_at_ = now;
    }
    return {stream_, ++ticket_};
}

void Session::release(unsigned ticket) {
    if (ticket != ticket_ || phase_ != Phase::kCued) {
        return;
    }
    change({.paused = false});
    phase_ = Phase::kPlaying;
    if (stream_.state == kernel::State::kFinished) {
        finish(moved_at_);
    } else if (stream_.queued) {
        // The reply had to go out before the module could tell.
        report(moved_at_);
    }
}

const kernel::Stream& Session::pause(std::optional<kernel::Microseconds> position, Time now) {
    change({.paused = true, .position = position});
    if (phase_ == Phase::kPlaying || phase_ == Phase::kCued) {
        phase_ = Phase::kPaused;
        // The client library counts RTP time to know its position.
        if (viewer_.player != Player::kClientLibrary) {
            pause_start_ = {now, stream_.rtp_time};
        }
        moved_at_ = now;
    }
    return stream_;
}

void Session::on_request(Peer& peer, Time now) {
    heard_at_ = now;
    if (!interleaved()) {
        attach(&peer);
    }
}

void Session::on_report(const rtsp::Report& report, Time now) {
    heard_at_ = now;
    if (report.reception && report.reception->ssrc == stream_.rtp_ssrc) {
        // It is negative after duplicates, and GStreamer counts one too few.
        packets_lost_ = std::max(report.reception->packets_lost, 0);
    }
}

void Session::on_notice(const kernel::Notice& notice, Time now) {
    stream_.packets = notice.packets;
    stream_.bytes = notice.bytes;
    stream_.late_packets = notice.late_packets;
    // A seek may have come between the notice and its reading.
    if (notice.lingers && phase_ == Phase::kPlaying &&
        refresh().state == kernel::State::kFinished) {
        finish(now);
    }
}

void Session::finish(Time now) {
    phase_ = Phase::kFinished;
    moved_at_ = now;
    if (interleaved()) {
        send_bye();
    }
}

void Session::lose_connection(Time now) {
    attach(nullptr);
    heard_at_ = now;
    // Forget old errors, and provoke a new one if the viewer's ports closed with its connection.
    drain_feedback(now);
    if (phase_ != Phase::kLingering) {
        report_at_ = now;
    } else {
        send_rtcp({.bye = true});
    }
}

bool Session::drain_feedback(Time now) {
    const auto feedback = port_pair_ ? port_pair_->drain() : PortPair::Feedback{};
    if (feedback.report) {
        on_report(*feedback.report, now);
    }
    return feedback.port_closed;
}

std::optional<std::string> Session::tick(Time now) {
    const bool report_due = now >= report_at_;
    // While it is connected, a closed port may only mean that the viewer is not ready.
    if ((report_due || peer_ == nullptr) && drain_feedback(now) && peer_ == nullptr) {
        return "the viewer has gone";
    }
    if (phase_ == Phase::kFinished && now - moved_at_ >= kByeDelay) {
        send_bye();
    }
    if (report_due) {
        report(now);
    }
    return check_limits(now);
}

void Session::note_progress(Time now) {
    refresh();
    if (phase_ == Phase::kPlaying &&
        (stream_.state != kernel::State::kBlocked || stream_.packets != packets_when_moved_)) {
        moved_at_ = now;
        packets_when_moved_ = stream_.packets;
    }
}

bool Session::is_idle(Time now) {
    if (phase_ != Phase::kPlaying && phase_ != Phase::kCued) {
        return true;
    }
    if (interleaved() && now - moved_at_ >= kStuckTime) {
        unless_absent([&] { note_progress(now); });
    }
    return interleaved() && now - moved_at_ >= kStuckTime;
}

void Session::report(Time now) {
    report_at_ = now + std::min(kReportInterval, Clock::duration(limits_.idle_time) / 4);
    if (phase_ == Phase::kReady || phase_ == Phase::kLingering) {
        return;
    }
    note_progress(now);
    stream_.rtp_time = rtp_time(now);
    if (stream_.queued) {
        report_at_ = std::min(report_at_, now + kQueuedReportInterval);
        // FFmpeg sends neither reports nor keep-alives until media comes.
        if (peer_ != nullptr) {
            heard_at_ = now;
        }
    }
    // Reports must not pile up behind a viewer that has stopped reading.
    if (!interleaved() || !peer_->has_unsent()) {
        send_rtcp({.wait_ms = wait_ms(stream_)});
    }
}

void Session::cut_off(std::string_view why) {
    send_bye(phase_ == Phase::kFinished ? "" : fmt::format("{}{}", rtsp::kCutOff, why));
}

void Session::send_bye(std::string reason) {
    if (std::exchange(phase_, Phase::kLingering) != Phase::kLingering) {
        send_rtcp({.bye = true, .bye_reason = std::move(reason)});
    }
}

// Fills in what every report has.
void Session::send_rtcp(rtsp::Report report) {
    report.ssrc = stream_.rtp_ssrc;
    report.sender = {.ntp_time = rtsp::to_ntp(std::chrono::system_clock::now()),
                     .rtp_time = stream_.rtp_time,
                     .packets = static_cast<std::uint32_t>(stream_.packets),
                     .bytes = static_cast<std::uint32_t>(stream_.bytes)};
    report.cname = "vsd@" + server_address_;
    auto packet = rtsp::to_bytes(report);
    // However far behind it is, FFmpeg reads its RTCP port first and stops at BYE. It takes RTCP
    // on either port, which other players do not.
    if (port_pair_ && report.bye && viewer_.player == Player::kFfmpeg && stream_.flags.rtp) {
        port_pair_->send_after_media(packet);
    } else if (port_pair_) {
        port_pair_->send_rtcp(packet);
    } else {
        peer_->send(to_string(rtsp::Frame{*transport_.interleaved->control, std::move(packet)}),
                    {});
    }
}

// Paused players send no keep-alive, and mpv pauses by not reading. For those, and for all that
// play over TCP, the connection stands for the viewer, and Connection notices when it dies.
std::optional<std::string> Session::check_limits(Time now) const {
    const bool must_be_heard = peer_ == nullptr || phase_ == Phase::kReady ||
                               (phase_ == Phase::kPlaying && !interleaved());
    if (must_be_heard && now - heard_at_ > limits_.idle_time) {
        return fmt::format("nothing was heard from the viewer for {} s", limits_.idle_time.count());
    }
    const bool still = phase_ != Phase::kPlaying || stream_.state == kernel::State::kBlocked;
    if (still && limits_.pause_time && now - moved_at_ > *limits_.pause_time) {
        return fmt::format("it stood still for {} s", limits_.pause_time->count());
    }
    return std::nullopt;
}

std::string Session::summary(std::string_view why_closed) const {
    return fmt::format("at {}, after {} packets, {} late{}: {}", format_time(stream_.position),
                       stream_.packets, stream_.late_packets,
                       packets_lost_ ? fmt::format(", {} reported lost", *packets_lost_) : "",
                       is_at_end(stream_) ? "it played to its end" : why_closed);
}

}  // namespace sbvs::vsd
