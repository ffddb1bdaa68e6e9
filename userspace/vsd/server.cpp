// SPDX-License-Identifier: GPL-2.0
#include "vsd/server.hpp"

#include <sys/resource.h>

#include <asio/io_context.hpp>
#include <asio/ip/v6_only.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>
#include <csignal>
#include <list>
#include <map>

#include "util/system_error.hpp"
#include "vsd/connection.hpp"
#include "vsd/loaded_module.hpp"
#include "vsd/log.hpp"

namespace sbvs::vsd {

using namespace std::chrono_literals;
using asio::ip::tcp;

namespace {

// Every time limit and every report is looked at this often.
constexpr auto kTick = 500ms;

void raise_descriptor_limit(const Limits& limits) {
    // Its socket, and either two UDP ports, or a link and a copy of it.
    constexpr std::size_t kPerConnection = 3;
    rlimit files{};
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    if (files.rlim_max < limits.connections * kPerConnection) {
        log("{} open files are enough for only about {} viewers; raise 'ulimit -Hn' to {}",
            files.rlim_max, files.rlim_max / kPerConnection, limits.connections * kPerConnection);
    }
}

std::string_view advice(std::error_code error) {
    switch (error.value()) {
        case EADDRINUSE:
            return "; stop the program that has the port, or choose another with --listen";
        case EACCES:
            return "; ports below 1024 need CAP_NET_BIND_SERVICE";
        case EADDRNOTAVAIL:
            return "; no interface has that address";
        default:
            return "";
    }
}

class Server {
public:
    explicit Server(const Config& config) : config_(config) {}

    void run() {
        for (const auto& endpoint : config_.listen) {
            listen(endpoint);
        }
        for (const auto& endpoint : config_.listen) {
            log("serving rtsp://{}/TITLE", to_string(endpoint));
        }
        signals_.async_wait([this](std::error_code, int) {
            sessions_.close_all("the server is stopping");
            io_.stop();
        });
        watch_notices();
        tick();
        io_.run();
    }

private:
    void listen(const Endpoint& endpoint) {
        try {
            if (!endpoint.address.empty()) {
                listen({asio::ip::make_address(endpoint.address), endpoint.port});
                return;
            }
            listen({tcp::v4(), endpoint.port});
            listen({tcp::v6(), endpoint.port});
        } catch (const std::system_error& error) {
            // "Every address" does not insist on IPv6.
            if (!endpoint.address.empty() || error.code().value() != EAFNOSUPPORT) {
                throw Error("cannot listen on {}: {}{}", to_string(endpoint),
                            error.code().message(), advice(error.code()));
            }
        }
    }

    void listen(const tcp::endpoint& endpoint) {
        auto& acceptor = acceptors_.emplace_back(io_, endpoint.protocol());
        acceptor.set_option(tcp::acceptor::reuse_address(true));
        // So that a viewer has one address, never an IPv4 one in IPv6 form.
        if (endpoint.address().is_v6()) {
            acceptor.set_option(asio::ip::v6_only(true));
        }
        acceptor.bind(endpoint);
        acceptor.listen();
        accept(acceptor);
    }

    void accept(tcp::acceptor& acceptor) {
        acceptor.async_accept([this, &acceptor](std::error_code error, tcp::socket socket) {
            if (error) {
                // Trying again at once, with no descriptor free, would spin.
                log("cannot accept a connection: {}", error.message());
                resting_acceptors_.push_back(&acceptor);
                return;
            }
            try {
                admit(std::move(socket));
            } catch (const std::runtime_error&) {
                // The viewer left before its socket could be set up.
            }
            accept(acceptor);
        });
    }

    void admit(tcp::socket socket) {
        const auto address = socket.remote_endpoint().address().to_string();
        if (const auto excess = over_limit(address)) {
            log_refusal(address, excess->what());
            socket.non_blocking(true);
            socket.write_some(asio::buffer(to_string(refusal(*excess))));
            return;
        }
        const auto connection = std::make_shared<Connection>(std::move(socket), context_);
        connections_.emplace(address, connection);
        connection->start();
    }

    std::optional<rtsp::Rejection> over_limit(const std::string& address) const {
        const auto& limits = config_.limits;
        if (connections_.size() >= limits.connections) {
            return rtsp::Rejection(rtsp::Status::kUnavailable,
                                   "the server has {} connections, its limit; try later",
                                   limits.connections);
        }
        if (connections_.count(address) >= limits.connections_per_address) {
            return rtsp::Rejection(rtsp::Status::kUnavailable,
                                   "{} already has {} connections, the limit for one address",
                                   address, limits.connections_per_address);
        }
        return std::nullopt;
    }

    void forget(Connection& connection, std::string_view why) {
        sessions_.lose_connection(connection, why, Clock::now());
        const auto [first, last] = connections_.equal_range(connection.address());
        connections_.erase(std::find_if(
            first, last, [&](const auto& entry) { return entry.second.get() == &connection; }));
    }

    void watch_notices() {
        notices_.async_wait(asio::posix::descriptor_base::wait_read, [this](std::error_code) {
            while (const auto notice = module_.device().read_notice()) {
                sessions_.hear_notice(*notice, Clock::now());
            }
            watch_notices();
        });
    }

    void tick() {
        const auto now = Clock::now();
        sessions_.tick(now);
        for (const auto& [address, connection] : connections_) {
            connection->tick(now);
        }
        for (auto* acceptor : std::exchange(resting_acceptors_, {})) {
            accept(*acceptor);
        }
        timer_.expires_after(kTick);
        timer_.async_wait([this](std::error_code) { tick(); });
    }

    const Config& config_;
    LoadedModule module_;
    asio::io_context io_{1};
    asio::signal_set signals_{io_, SIGINT, SIGTERM};
    asio::steady_timer timer_{io_};
    asio::posix::stream_descriptor notices_{io_, dup(module_.device().fd())};
    std::list<tcp::acceptor> acceptors_;
    std::vector<tcp::acceptor*> resting_acceptors_;

    // By address. Sessions point to connections, so they come later and are destroyed first.
    std::multimap<std::string, std::shared_ptr<Connection>> connections_;
    Sessions sessions_{config_, module_};
    Methods methods_{config_, module_, sessions_};
    UdpPorts udp_ports_{config_.udp_ports, config_.dscp};
    Connection::Context context_{config_, module_.device(), udp_ports_, methods_,
                                 std::bind_front(&Server::forget, this)};
};

}  // namespace

void serve(const Config& config) {
    std::signal(SIGPIPE, SIG_IGN);
    raise_descriptor_limit(config.limits);
    Server(config).run();
}

}  // namespace sbvs::vsd
