// SPDX-License-Identifier: GPL-2.0
#include "scripted_server.hpp"

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>

#include "rtsp/fields.hpp"
#include "rtsp/sdp.hpp"
#include "util/system_error.hpp"

namespace sbvs::client::test {
namespace {

sockaddr_in loopback(std::uint16_t port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

// The time limit, which accepted sockets inherit, is there to end a hang.
Descriptor bound_socket(int type) {
    Descriptor bound(socket(AF_INET, type | SOCK_CLOEXEC, 0));
    const timeval limit{.tv_sec = 30};
    setsockopt(bound.get(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(bound.get(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    const sockaddr_in address = loopback(0);
    if (bind(bound.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
        throw_errno("cannot bind");
    }
    return bound;
}

std::uint16_t port_of(const Descriptor& socket) {
    sockaddr_in address{};
    socklen_t size = sizeof address;
    getsockname(socket.get(), reinterpret_cast<sockaddr*>(&address), &size);
    return ntohs(address.sin_port);
}

void send_to(const Descriptor& socket, std::uint16_t port, const Bytes& bytes) {
    const sockaddr_in address = loopback(port);
    sendto(socket.get(), bytes.data(), bytes.size(), 0, reinterpret_cast<const sockaddr*>(&address),
           sizeof address);
}

}  // namespace

ScriptedServer::ScriptedServer()
    : listener_(bound_socket(SOCK_STREAM)), udp_(bound_socket(SOCK_DGRAM)) {
    listen(listener_.get(), 1);
}

std::string ScriptedServer::url(const std::string& user_info) const {
    return fmt::format("rtsp://{}127.0.0.1:{}/film", user_info, port_of(listener_));
}

rtsp::Message ScriptedServer::receive() {
    if (!connection_) {
        connection_ = Descriptor(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
        reader_ = rtsp::Reader();
    }
    for (;;) {
        if (auto message = reader_.next()) {
            return std::move(*message);
        }
        std::array<char, 4096> bytes;
        const ssize_t size = recv(connection_.get(), bytes.data(), bytes.size(), 0);
        if (size <= 0) {
            throw Failed("no request came");
        }
        reader_.feed({bytes.data(), static_cast<std::size_t>(size)});
    }
}

rtsp::Request ScriptedServer::expect(const std::string& method) {
    for (int check_ups = 0; check_ups < 15;) {
        const rtsp::Message message = receive();
        if (!std::holds_alternative<rtsp::Request>(message)) {
            continue;
        }
        request_ = std::get<rtsp::Request>(message);
        if (request_.method == method) {
            return request_;
        }
        if (request_.method != "GET_PARAMETER" && request_.method != "OPTIONS") {
            break;
        }
        reply();
        ++check_ups;
    }
    throw Failed("expected {}, got {}", method, to_string(request_));
}

void ScriptedServer::reply(rtsp::Response response) {
    response.headers.add("CSeq", *request_.headers.find("CSeq"));
    send_raw(to_string(response));
}

rtsp::Request ScriptedServer::answer(const std::string& method, rtsp::Response response) {
    expect(method);
    reply(std::move(response));
    return request_;
}

void ScriptedServer::answer_describe() {
    answer("DESCRIBE", {.body = to_string(rtsp::Description{.name = "The\tFilm\xc2\x9b",
                                                            .duration = std::chrono::seconds(100),
                                                            .kilobits_per_second = 8000,
                                                            .control = "track",
                                                            .scales = {4000, -4000},
                                                            .renditions = {0, 1},
                                                            .prebuffer_bytes = 500000})});
}

void ScriptedServer::answer_setup(const std::string& session) {
    transport_ = rtsp::parse_transports(*expect("SETUP").headers.find("Transport")).at(0);
    transport_.ssrc = kSsrc;
    if (transport_.client_port) {
        transport_.server_port = {port_of(udp_), port_of(udp_)};
    }
    reply({.headers = {{"Session", session}, {"Transport", to_string(transport_)}}});
}

void ScriptedServer::reply_to_play(int first, double position, const std::string& scale) {
    reply({.headers = {
               {"Range", fmt::format("npt={}-", position)},
               {"Scale", scale},
               {"RTP-Info", to_string(rtsp::RtpInfo{"film", first, first * kTicksPerPacket})}}});
}

void ScriptedServer::send_media(const Numbers& numbers) {
    for (const int number : numbers) {
        send_packet(rtp(number), 0);
    }
}

void ScriptedServer::send_control(const Bytes& packet) {
    send_packet(packet, 1);
}

void ScriptedServer::send_packet(const Bytes& packet, int channel) {
    if (transport_.interleaved) {
        send_raw(to_string(rtsp::Frame{static_cast<std::uint8_t>(channel), packet}));
    } else {
        send_to(udp_, viewer_port() + channel, packet);
    }
}

void ScriptedServer::send_raw(const std::string& bytes) {
    send(connection_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

void send_datagram(std::uint16_t port, const Bytes& bytes) {
    send_to(bound_socket(SOCK_DGRAM), port, bytes);
}

}  // namespace sbvs::client::test
