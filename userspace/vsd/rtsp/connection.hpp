// SPDX-License-Identifier: GPL-2.0
// Reads requests from a viewer's TCP connection, and writes the replies.
#pragma once

#include <array>
#include <asio/ip/tcp.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <deque>
#include <memory>
#include <optional>

#include "kernel/device.hpp"
#include "rtsp/reader.hpp"
#include "vsd/rtsp/methods.hpp"
#include "vsd/rtsp/slow_lane.hpp"
#include "vsd/rtsp/udp_ports.hpp"

namespace sbvs::vsd {

// One viewer's TCP connection. It never blocks, and holds a bounded amount whatever the viewer
// does.
class Connection final : public Peer, public std::enable_shared_from_this<Connection> {
public:
    // What all connections share.
    struct Context {
        const Config& config;
        kernel::Device& device;
        UdpPorts& udp_ports;
        Methods& methods;
        SlowLane& slow_lane;
        Activity& activity;
        // Never called from within send(), so it may end sessions.
        std::function<void(Connection&, std::string_view why)> on_close;
    };

    Connection(asio::ip::tcp::socket socket, const Context& context);

    void start() { read(); }
    // Applies the time limits.
    void tick(Time now);

    const std::string& address() const override { return address_; }
    const std::string& server_address() const override { return server_address_; }
    void send(std::string bytes, std::function<void()> then) override;
    bool has_unsent() const override { return !unsent_.empty(); }
    void hang_up() override;
    int link() override;
    std::unique_ptr<PortPair> open_port_pair(const rtsp::Ports& viewer) override;

private:
    struct Output {
        std::string bytes;
        std::function<void()> then;
    };

    bool takes_requests() const { return !hanging_up_ && !closing_; }
    void read();
    void serve();
    void postpone(rtsp::Message message, Time asked);
    void flush();
    bool write(std::string& bytes);
    void wait_for_room();
    void refuse(const rtsp::Rejection& rejection);
    void close(std::string_view why);

    const Context& context_;
    asio::ip::tcp::socket socket_;
    std::string address_;
    std::string server_address_;
    bool hanging_up_ = false;
    bool closing_ = false;

    std::array<char, 2048> input_{};
    rtsp::Reader reader_;
    Time used_at_;                       // by a request, or by having a session
    std::optional<Time> message_began_;  // while it is incomplete

    std::optional<kernel::Link> link_;
    // Only while waiting for room, or the kernel's media would keep waking the server.
    std::optional<asio::posix::stream_descriptor> room_watch_;
    std::deque<Output> unsent_;
    std::size_t unsent_bytes_ = 0;
};

}  // namespace sbvs::vsd
