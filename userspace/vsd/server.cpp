// SPDX-License-Identifier: GPL-2.0
#include "vsd/server.hpp"

#include <sys/resource.h>

#include <asio/io_context.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>
#include <csignal>
#include <list>
#include <map>

#include "ops/monitor.hpp"
#include "util/system_error.hpp"
#include "vsd/log.hpp"
#include "vsd/metrics/metrics.hpp"
#include "vsd/metrics/metrics_server.hpp"
#include "vsd/net/listener.hpp"
#include "vsd/rtsp/connection.hpp"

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

class Server {
public:
    explicit Server(const Config& config) : config_(config) {}

    void run() {
        for (const auto& endpoint : config_.listen) {
            listeners_.emplace_back(io_, endpoint, "--listen",
                                    std::bind_front(&Server::admit, this));
        }
        if (config_.metrics) {
            start_metrics(*config_.metrics);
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
    void start_metrics(const MetricsSetting& setting) {
        try {
            metrics_.emplace(setting.endpoint, [this] {
                const auto host = ops::local_host();  // this runs on another thread
                return format_metrics(ops::take_snapshot(ops::Context(*host)), activity_);
            });
            log("metrics are at http://{}/metrics", to_string(setting.endpoint));
        } catch (const Error& error) {
            if (setting.chosen) {
                throw;
            }
            log("going on without metrics: {}", error.what());
        }
    }

    void admit(tcp::socket socket) {
        const auto address = socket.remote_endpoint().address().to_string();
        if (const auto excess = over_limit(address)) {
            log_refusal(address, excess->what());
            activity_.count_reply(excess->status());
            socket.non_blocking(true);
            socket.write_some(asio::buffer(to_string(refusal(*excess))));
            return;
        }
        const auto connection = std::make_shared<Connection>(std::move(socket), context_);
        connections_.emplace(address, connection);
        activity_.connections = connections_.size();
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
        activity_.connections = connections_.size();
    }

    void watch_notices() {
        notices_.async_wait(asio::posix::descriptor_base::wait_read, [this](std::error_code) {
            while (const auto notice = module_.device->read_notice()) {
                sessions_.on_notice(*notice, Clock::now());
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
        timer_.expires_after(kTick);
        timer_.async_wait([this](std::error_code) { tick(); });
    }

    const Config& config_;
    const std::unique_ptr<ops::Host> host_ = ops::local_host();
    Module module_{*host_};
    asio::io_context io_{1};
    asio::signal_set signals_{io_, SIGINT, SIGTERM};
    asio::steady_timer timer_{io_};
    asio::posix::stream_descriptor notices_{io_, dup(module_.device->fd())};
    std::list<Listener> listeners_;
    Activity activity_;
    std::optional<MetricsServer> metrics_;

    // By address. Sessions point to connections, so they come later and are destroyed first.
    std::multimap<std::string, std::shared_ptr<Connection>> connections_;
    SessionTable sessions_{config_, module_, activity_};
    Methods methods_{config_, module_, sessions_, activity_};
    UdpPorts udp_ports_{config_.udp_ports, config_.dscp};
    SlowLane slow_lane_{io_};
    Connection::Context context_{config_,
                                 *module_.device,
                                 udp_ports_,
                                 methods_,
                                 slow_lane_,
                                 activity_,
                                 std::bind_front(&Server::forget, this)};
};

}  // namespace

void serve(const Config& config) {
    std::signal(SIGPIPE, SIG_IGN);
    raise_descriptor_limit(config.limits);
    Server(config).run();
}

}  // namespace sbvs::vsd
