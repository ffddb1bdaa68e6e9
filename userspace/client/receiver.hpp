// SPDX-License-Identifier: GPL-2.0
// Takes RTP and RTCP packets, and puts their media in the playout buffer. It does no I/O.
#pragma once

#include "client/jitter_meter.hpp"
#include "client/playout_buffer.hpp"
#include "client/reorder_buffer.hpp"
#include "rtsp/rtcp.hpp"

namespace sbvs::client {

class Receiver {
public:
    explicit Receiver(std::size_t capacity);
    Receiver(const Receiver&) = delete;
    Receiver& operator=(const Receiver&) = delete;

    // Otherwise the first packet names the source.
    void expect_source(std::uint32_t ssrc) { ssrc_ = ssrc; }

    void take_media(std::span<const std::uint8_t> bytes, Time arrival);
    void take_control(std::span<const std::uint8_t> bytes, Time now);
    // The server has finished, perhaps saying how many packets it has sent in all.
    void take_end(std::optional<std::uint32_t> packets_sent, Time now);

    // Gives up on packets whose time is over. Call it once all that has come has been taken.
    void settle(Time now);
    Time deadline() const;

    // While a jump is unanswered, nobody knows on which side of it a packet lies, so packets are
    // set aside. rejoin() then keeps them all, and restart() only those from the new start on.
    void divert() { diverted_ = true; }
    void rejoin();
    void restart(const PlayStart& play_start);
    bool diverted() const { return diverted_; }

    // Otherwise, packets should be left in the sockets.
    bool has_room() const { return diverted_ || !buffer_.full(); }
    bool ended() const { return ended_; }
    // The server's reason, if it has ended the session before the title's end.
    const std::optional<std::string>& cut_off() const { return cut_off_; }
    // When media last came, if it ever has.
    std::optional<Time> heard_at() const { return heard_at_; }
    // As Status::wait.
    double wait(Time now) const;

    // For a receiver report.
    std::optional<rtsp::Reception> report(Time now);

    PlayoutBuffer& buffer() { return buffer_; }
    const PlayoutBuffer& buffer() const { return buffer_; }
    JitterMeter& meter() { return meter_; }
    const Statistics& statistics() const { return statistics_; }

private:
    struct End {
        std::optional<std::uint16_t> sequence;  // one past the last packet's
        Time deadline;
    };

    void admit(RtpPacket packet);
    void set_aside(RtpPacket packet);
    void deliver(Time now);

    Statistics statistics_;
    PlayoutBuffer buffer_;
    ReorderBuffer reorder_;
    JitterMeter meter_{statistics_};
    std::optional<std::uint32_t> ssrc_;
    std::optional<Time> heard_at_;
    std::optional<Time> starts_by_;  // while the server has it queued; the maximum if unknown

    bool diverted_ = false;
    std::deque<RtpPacket> aside_;
    std::size_t aside_bytes_ = 0;

    bool started_ = false;
    std::optional<std::uint16_t> first_sequence_;  // of the session
    std::optional<std::uint16_t> jump_sequence_;   // the first after the last jump
    std::uint64_t packets_at_jump_ = 0;
    std::optional<End> end_;
    bool ended_ = false;
    std::optional<std::string> cut_off_;

    Statistics reported_;
    std::optional<Time> sender_report_at_;
    std::uint32_t sender_report_ = 0;
};

}  // namespace sbvs::client
