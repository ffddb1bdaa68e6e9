// SPDX-License-Identifier: GPL-2.0
// Controls the kernel's stream for one RTSP session.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "rtsp/transport.hpp"
#include "vsd/clock.hpp"
#include "vsd/config.hpp"
#include "vsd/module.hpp"
#include "vsd/rtsp/peer.hpp"
#include "vsd/rtsp/title_resolver.hpp"

namespace sbvs::vsd {

// The players that need something of their own.
enum class Player { kOther, kFfmpeg, kGstreamer, kClientLibrary };

// Only the address and the user that set a session up may use it.
struct Viewer {
    std::string address;
    std::string user;  // empty without authentication
    Player player = Player::kOther;
};

// One viewer's stream, from SETUP to its end. The kernel sends the media; this steers it, sends
// the RTCP and watches that the viewer is still there.
class Session {
public:
    // Takes the reservation.
    Session(const Config& config, Module& module, Peer& peer, Viewer viewer, Selection selection,
            const rtsp::Transport& transport, Time now);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session();

    const Viewer& viewer() const { return viewer_; }
    const Selection& selection() const { return selection_; }
    const rtsp::Transport& transport() const { return transport_; }
    kernel::StreamId stream_id() const { return stream_.id; }
    std::uint32_t rendition() const { return stream_.rendition; }
    bool interleaved() const { return !port_pair_; }

    // The stream as it is now.
    const kernel::Stream& refresh();
    // Neither starts nor stops it.
    void adjust(kernel::StreamChange wanted);

    // PLAY is two steps, so that its reply can go out before the first packet. The first moves the
    // stream and leaves it paused. The second, with the ticket of the first, lets it go unless a
    // later request has overruled it.
    struct Cue {
        kernel::Stream stream;
        unsigned ticket = 0;
    };
    Cue cue(kernel::StreamChange wanted, Time now);
    void release(unsigned ticket);
    const kernel::Stream& pause(std::optional<kernel::Microseconds> position, Time now);

    // A request for this session came from `peer`.
    void on_request(Peer& peer, Time now);
    void on_report(const rtsp::Report& report, Time now);
    void on_notice(const kernel::Notice& notice, Time now);
    // Over UDP a session outlives its connection.
    void lose_connection(Time now);

    // Does what is due. Returns why the session should end, if it should.
    std::optional<std::string> tick(Time now);
    // Tells the viewer that the session is over, and why, unless it has had all that it asked for.
    void cut_off(std::string_view why);

    // Whether nobody is watching: it has not played yet, is paused or has ended, or its viewer has
    // stopped reading.
    bool is_idle(Time now);
    // The least has the most to spare: one that never played, and then the longest still.
    std::pair<bool, Time> worth() const { return {phase_ != Phase::kReady, moved_at_}; }

    // For the log. That it played to its end counts for more than why it was then closed.
    std::string summary(std::string_view why_closed) const;

    Streak streak;  // of its jumps

private:
    enum class Phase {
        kReady,    // never played
        kCued,     // waiting for the reply to PLAY to go out
        kPlaying,  // or blocked, or holding
        kPaused,
        kFinished,  // at its end, with BYE still to send
        kLingering,
    };

    void change(const kernel::StreamChange& change);
    std::uint32_t rtp_time(Time now) const;
    void catch_up_with_pause(Time now);
    void attach(Peer* peer);
    void finish(Time now);
    bool drain_feedback(Time now);
    void note_progress(Time now);
    void report(Time now);
    void send_bye(std::string reason = {});
    void send_rtcp(rtsp::Report report);
    std::optional<std::string> check_limits(Time now) const;

    const Limits& limits_;
    Module& module_;
    Peer* peer_ = nullptr;  // always set when interleaved
    Viewer viewer_;
    Selection selection_;
    rtsp::Transport transport_;
    std::string server_address_;
    std::unique_ptr<PortPair> port_pair_;

    kernel::Stream stream_;  // as last seen
    Phase phase_ = Phase::kReady;
    // The module's RTP time stands still in a pause, and the viewer's runs on from here.
    struct PauseStart {
        Time time;
        std::uint32_t rtp_time = 0;
    };
    std::optional<PauseStart> pause_start_;
    unsigned ticket_ = 0;
    Time heard_at_;
    Time moved_at_;  // when it was last known to be sending
    std::uint64_t packets_when_moved_ = 0;
    Time report_at_;
    std::optional<std::int32_t> packets_lost_;
};

}  // namespace sbvs::vsd
