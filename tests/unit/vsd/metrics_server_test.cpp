// SPDX-License-Identifier: GPL-2.0
#include "vsd/metrics/metrics_server.hpp"

#include <gmock/gmock.h>

#include <asio/read.hpp>
#include <asio/write.hpp>
#include <atomic>

#include "util/error.hpp"

namespace sbvs::vsd {
namespace {

using namespace std::chrono_literals;
using asio::ip::tcp;
using testing::EndsWith;
using testing::StartsWith;

constexpr std::string_view kGet = "GET /metrics HTTP/1.1\r\nHost: here\r\n\r\n";

class VsdScrapes : public testing::Test {
protected:
    void start(ScrapeLimits limits = {.time = 1h}) {
        address = tcp::acceptor(io, {asio::ip::address_v4::loopback(), 0}).local_endpoint();
        const auto source = [this] {
            ++readings;
            return page.empty() ? throw Failed("no\nmodule") : page;
        };
        server.emplace(Endpoint{"127.0.0.1", address.port()}, source, limits);
    }

    tcp::socket connect(std::string_view request) {
        tcp::socket socket(io);
        socket.connect(address);
        asio::write(socket, asio::buffer(request));
        return socket;
    }

    // Returns when the server closes the connection.
    static std::string read_all(tcp::socket socket) {
        std::string reply;
        std::error_code ended;
        asio::read(socket, asio::dynamic_buffer(reply), ended);
        return reply;
    }

    std::string ask(std::string_view request) { return read_all(connect(request)); }

    asio::io_context io;
    tcp::endpoint address;
    std::string page = "up 1\n";
    std::atomic<int> readings = 0;
    std::optional<MetricsServer> server;
};

TEST_F(VsdScrapes, OnlyTheMetricsAreServed) {
    start();
    EXPECT_THAT(ask(kGet),
                StartsWith("HTTP/1.1 200 OK\r\nContent-Type: text/plain; version=0.0.4"));
    EXPECT_THAT(ask("GET /metrics?a=b HTTP/1.0\r\n\r\n"), EndsWith("\r\n\r\nup 1\n"));
    EXPECT_THAT(ask("HEAD /metrics HTTP/1.1\r\n\r\n"), EndsWith("close\r\n\r\n"));
    EXPECT_THAT(ask("GET / HTTP/1.1\r\n\r\n"), StartsWith("HTTP/1.1 404 "));
    EXPECT_THAT(ask("POST /metrics HTTP/1.1\r\n\r\nbody"), StartsWith("HTTP/1.1 405 "));
    EXPECT_THAT(ask("OPTIONS * RTSP/1.0\r\n\r\n"), StartsWith("HTTP/1.1 400 "));
    EXPECT_THAT(ask("\r\n\r\n"), StartsWith("HTTP/1.1 400 "));
    EXPECT_THAT(ask(std::string(9000, 'x')), StartsWith("HTTP/1.1 431 "));
}

TEST_F(VsdScrapes, AFailureToReadTheModuleIsReported) {
    page.clear();
    start();
    EXPECT_THAT(ask(kGet),
                testing::AllOf(StartsWith("HTTP/1.1 500 "), EndsWith("no\\x0amodule\n")));
}

TEST_F(VsdScrapes, ThoseThatComeTogetherShareOneReading) {
    start({.page_life = 1h});
    ask(kGet);
    ask(kGet);
    EXPECT_EQ(readings, 1);
}

TEST_F(VsdScrapes, ASilentScraperIsDropped) {
    start({.time = 50ms});
    EXPECT_EQ(ask("GET /metr"), "");
}

TEST_F(VsdScrapes, StuckScrapersGiveWayToANewOne) {
    page.assign(4 << 20, '#');
    start({.connections = 2, .time = 1h});
    tcp::socket deaf = connect(kGet);
    deaf.wait(tcp::socket::wait_read);
    tcp::socket silent = connect("");
    const tcp::socket another = connect("");

    EXPECT_GT(ask(kGet).size(), page.size());
    EXPECT_LT(read_all(std::move(deaf)).size(), page.size());
    EXPECT_EQ(read_all(std::move(silent)), "");
}

}  // namespace
}  // namespace sbvs::vsd
