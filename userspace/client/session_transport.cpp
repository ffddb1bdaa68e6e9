// SPDX-License-Identifier: GPL-2.0
#include "client/session_transport.hpp"

#include <poll.h>
#include <sys/socket.h>

#include "client/failure.hpp"
#include "rtsp/syntax.hpp"

namespace sbvs::client {
namespace {

using namespace std::chrono_literals;

constexpr auto kReportInterval = 5s;
constexpr Clock::duration kHangUpTime = 2s;

// A flood must not keep the reader and the timers from their turn.
constexpr int kMostDatagrams = 256;

std::optional<std::uint32_t> sequence_of(const rtsp::Response& response) {
    return rtsp::parse_unsigned<std::uint32_t>(response.headers.find("CSeq").value_or(""));
}

}  // namespace

SessionTransport::SessionTransport(const rtsp::Url& url, Clock::duration timeout, Sleep sleep)
    : connection_(url, timeout),
      timeout_(timeout),
      sleep_(std::move(sleep)),
      own_report_{.ssrc = *rtsp::parse_unsigned<std::uint32_t>(rtsp::random_token(4), 16),
                  .cname = rtsp::random_token(8)} {}

rtsp::Transport SessionTransport::offer(Transport transport, std::size_t buffer_bytes) {
    if (transport == Transport::kTcp) {
        return {.protocol = rtsp::Protocol::kRtpTcp, .interleaved = rtsp::Channels{0, 1}};
    }
    udp_.emplace(connection_.fd(), buffer_bytes);
    return {.protocol = rtsp::Protocol::kRtpUdp, .client_port = udp_->ports()};
}

void SessionTransport::open(const rtsp::Transport& transport, Receiver& receiver) {
    if (transport.ssrc) {
        receiver.expect_source(*transport.ssrc);
    }
    receiver_ = &receiver;
    report_at_ = Clock::now();
    if (transport.protocol == rtsp::Protocol::kRtpTcp) {
        channels_ = transport.interleaved.value_or(rtsp::Channels{0, 1});
        return;
    }
    datagram_.resize(UINT16_MAX);
    udp_->accept_only(connection_.fd(), transport.server_port);
    // A stateful firewall lets the media in once something has gone the other way.
    send(udp_->media(), nullptr, 0, 0);
}

rtsp::Response SessionTransport::ask(const rtsp::Request& request) {
    auto response = await(request);
    if (response.status == rtsp::Status::kUnauthorized && connection_.accept_challenge(response)) {
        response = await(request);
    }
    return response;
}

rtsp::Response SessionTransport::await(const rtsp::Request& request) {
    awaited_ = connection_.send(request);
    reply_.reset();
    for (Time deadline = Clock::now() + timeout_; !reply_;) {
        if (Clock::now() >= deadline) {
            fail(Cause::kNetwork, "the server did not answer {} within {} s", request.method,
                 Seconds(timeout_).count());
        }
        const bool was_backlogged = backlogged();
        listen(deadline);
        if (was_backlogged) {
            deadline = Clock::now() + timeout_;
        }
    }
    awaited_.reset();
    return std::move(*reply_);
}

void SessionTransport::listen(Time until) {
    const bool has_room = receiver_ != nullptr && receiver_->has_room();
    const bool on_udp = has_room && udp_;
    const bool was_backlogged = backlogged();
    until = std::min({until, report_at_, has_room ? receiver_->deadline() : Time::max()});
    sleep_({was_backlogged ? -1 : connection_.fd(), on_udp ? udp_->media() : -1,
            on_udp ? udp_->control() : -1},
           unread_ ? Clock::now() : until);
    if (was_backlogged) {
        receiver_->meter().ignore_gap();
    }

    const Time now = Clock::now();
    const bool udp_drained = drain_udp();
    const bool connection_drained = drain_connection();
    if (receiver_ != nullptr && (channels_ ? connection_drained : udp_drained)) {
        receiver_->settle(now);
    }
    if (now >= report_at_) {
        report(now);
    }
}

// True if no media is left in the socket.
bool SessionTransport::drain_udp() {
    if (!udp_ || receiver_ == nullptr) {
        return true;
    }
    if (const auto control = receive_datagram(udp_->control(), datagram_)) {
        receiver_->take_control(control->bytes, Clock::now());
    }
    for (int i = 0; i < kMostDatagrams && receiver_->has_room(); ++i) {
        const auto media = receive_datagram(udp_->media(), datagram_);
        if (!media) {
            return true;
        }
        receiver_->take_media(media->bytes, media->arrival);
    }
    return false;
}

bool SessionTransport::drain_connection() {
    // What follows a reply is left until the caller has acted on it.
    const auto answered = [&] { return awaited_ && reply_; };
    const auto take_messages = [&] {
        for (std::optional<rtsp::Message> message; !answered() && (message = connection_.next());) {
            take(std::move(*message));
        }
        unread_ = answered();
    };
    take_messages();
    if (answered() || backlogged()) {
        return false;
    }
    const bool more = connection_.receive();
    take_messages();
    return !more && !answered();
}

// A server's own requests, and replies to nothing that is awaited, are ignored.
void SessionTransport::take(rtsp::Message message) {
    if (auto* response = std::get_if<rtsp::Response>(&message)) {
        // A server that turns a connection away answers before it has read a CSeq.
        const auto sequence = sequence_of(*response);
        if (awaited_ && (sequence ? sequence == awaited_ : response->status != rtsp::Status::kOk)) {
            reply_ = std::move(*response);
        }
    } else if (const auto* frame = std::get_if<rtsp::Frame>(&message); frame && channels_) {
        if (frame->channel == channels_->media) {
            receiver_->take_media(frame->payload, Clock::now());
        } else if (frame->channel == channels_->control) {
            receiver_->take_control(frame->payload, Clock::now());
        }
    }
}

void SessionTransport::report(Time now) {
    report_at_ = now + kReportInterval;
    own_report_.reception = receiver_->report(now);
    auto bytes = to_bytes(own_report_);
    if (udp_) {
        send(udp_->control(), bytes.data(), bytes.size(), 0);
    } else if (channels_->control) {
        connection_.send(rtsp::Frame{*channels_->control, std::move(bytes)});
    }
}

// Closing with unread media would reset the connection, and could take the request with it.
void SessionTransport::hang_up(const rtsp::Request& request) {
    const std::uint32_t sequence = connection_.send(request);
    const Time deadline = Clock::now() + std::min(timeout_, kHangUpTime);
    while (Clock::now() < deadline) {
        pollfd wait{connection_.fd(), POLLIN};
        poll(&wait, 1, milliseconds_until(deadline));
        connection_.receive();
        while (const auto message = connection_.next()) {
            const auto* response = std::get_if<rtsp::Response>(&*message);
            if (response != nullptr && sequence_of(*response) == sequence) {
                return;
            }
        }
    }
}

}  // namespace sbvs::client
