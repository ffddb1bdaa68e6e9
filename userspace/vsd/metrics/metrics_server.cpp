// SPDX-License-Identifier: GPL-2.0
#include "vsd/metrics/metrics_server.hpp"

#include <fmt/core.h>

#include <asio/read.hpp>
#include <asio/read_until.hpp>
#include <asio/write.hpp>

#include "rtsp/syntax.hpp"
#include "util/text.hpp"

namespace sbvs::vsd {

using asio::ip::tcp;

namespace {

constexpr std::string_view kEndOfHead = "\r\n\r\n";
constexpr int kSendBufferSize = 65536;

auto make_reply(std::string_view status, std::string_view body,
                std::string_view type = "text/plain") {
    return std::make_shared<const std::string>(
        fmt::format("HTTP/1.1 {}\r\nContent-Type: {}; charset=utf-8\r\nContent-Length: {}\r\n"
                    "Allow: GET, HEAD\r\nConnection: close{}{}",
                    status, type, body.size(), kEndOfHead, body));
}

}  // namespace

struct MetricsServer::Scrape {
    explicit Scrape(tcp::socket accepted)
        : socket(std::move(accepted)), deadline(socket.get_executor()) {}

    tcp::socket socket;
    asio::steady_timer deadline;
    std::string input;
};

MetricsServer::MetricsServer(const Endpoint& endpoint, Source source, ScrapeLimits limits)
    : source_(std::move(source)),
      limits_(limits),
      listener_(io_, endpoint, "the setting 'metrics'",
                std::bind_front(&MetricsServer::admit, this)),
      thread_([this] { io_.run(); }) {}

MetricsServer::~MetricsServer() {
    io_.stop();
    thread_.join();
}

void MetricsServer::admit(tcp::socket socket) {
    // These bound what TCP holds for a scraper that does not read, also once it is closed.
    const auto time_ms = static_cast<unsigned>(limits_.time.count());
    setsockopt(socket.native_handle(), SOL_TCP, TCP_USER_TIMEOUT, &time_ms, sizeof time_ms);
    socket.set_option(tcp::socket::send_buffer_size(kSendBufferSize));

    // To turn the newcomer away would let a few silent connections shut out every scraper.
    if (scrapes_.size() >= limits_.connections) {
        end(ScrapePtr(scrapes_.front()), true);
    }
    const auto scrape = scrapes_.emplace_back(std::make_shared<Scrape>(std::move(socket)));
    scrape->deadline.expires_after(limits_.time);
    scrape->deadline.async_wait([this, scrape](std::error_code) { end(scrape, true); });

    const auto on_head = [this, scrape](std::error_code error, std::size_t) {
        const std::string_view line = rtsp::cut(scrape->input, '\r').first;
        if (error == asio::error::not_found) {
            send(scrape, make_reply("431 Request Header Fields Too Large", ""), true);
        } else if (error) {
            end(scrape, true);
        } else {
            send(scrape, answer(line), !line.starts_with("HEAD "));
        }
    };
    asio::async_read_until(scrape->socket,
                           asio::dynamic_buffer(scrape->input, limits_.request_size), kEndOfHead,
                           on_head);
}

void MetricsServer::send(const ScrapePtr& scrape, Reply reply, bool with_body) {
    const auto bytes = asio::buffer(
        *reply, with_body ? reply->size() : reply->find(kEndOfHead) + kEndOfHead.size());
    const auto on_sent = [this, scrape, reply = std::move(reply)](std::error_code, std::size_t) {
        // To close with input unread would reset the connection, and could lose the reply.
        std::error_code ignored;
        std::ignore = scrape->socket.shutdown(tcp::socket::shutdown_send, ignored);
        scrape->input.clear();
        asio::async_read(scrape->socket, asio::dynamic_buffer(scrape->input, limits_.request_size),
                         [this, scrape](std::error_code error, std::size_t) {
                             end(scrape, error != asio::error::eof);
                         });
    };
    asio::async_write(scrape->socket, bytes, on_sent);
}

// Whatever was still waiting on it then fails, and ends it again to no effect.
void MetricsServer::end(const ScrapePtr& scrape, bool by_force) {
    std::error_code ignored;
    if (by_force) {
        std::ignore = scrape->socket.set_option(asio::socket_base::linger(true, 0), ignored);
    }
    std::ignore = scrape->socket.close(ignored);
    scrape->deadline.cancel();
    scrapes_.remove(scrape);
}

MetricsServer::Reply MetricsServer::answer(std::string_view request_line) {
    const auto words = rtsp::split_list(request_line, ' ');
    if (words.size() != 3 || !words[2].starts_with("HTTP/1.")) {
        return make_reply("400 Bad Request", "This port serves metrics, over HTTP/1.\n");
    }
    if (words[0] != "GET" && words[0] != "HEAD") {
        return make_reply("405 Method Not Allowed", "The methods are GET and HEAD.\n");
    }
    if (rtsp::cut(words[1], '?').first != "/metrics") {
        return make_reply("404 Not Found", "The metrics are at /metrics.\n");
    }
    return page();
}

MetricsServer::Reply MetricsServer::page() {
    if (!page_ || Clock::now() >= page_expires_) {
        try {
            page_ = make_reply("200 OK", source_(), "text/plain; version=0.0.4");
        } catch (const std::exception& error) {
            page_ = make_reply("500 Internal Server Error", printable(error.what()) + "\n");
        }
        page_expires_ = Clock::now() + limits_.page_life;
    }
    return page_;
}

}  // namespace sbvs::vsd
