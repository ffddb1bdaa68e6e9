// SPDX-License-Identifier: GPL-2.0
// Answers HTTP's GET /metrics, once a connection. It has a thread of its own, so neither a scraper
// nor a wait for the module's figures holds up RTSP.
#pragma once

#include <asio/io_context.hpp>
#include <functional>
#include <list>
#include <memory>
#include <string>
#include <thread>

#include "vsd/clock.hpp"
#include "vsd/net/listener.hpp"

namespace sbvs::vsd {

struct ScrapeLimits {
    std::size_t connections = 16;  // a further one displaces the oldest
    std::size_t request_size = 8192;
    std::chrono::milliseconds time{10'000};    // from connecting to having read the reply
    std::chrono::milliseconds page_life{200};  // so that scrapers cannot keep the module busy
};

class MetricsServer {
public:
    using Source = std::function<std::string()>;

    // Throws Error if it cannot listen. `source` is called on the server's thread.
    MetricsServer(const Endpoint& endpoint, Source source, ScrapeLimits limits = {});
    ~MetricsServer();

private:
    struct Scrape;
    using ScrapePtr = std::shared_ptr<Scrape>;
    using Reply = std::shared_ptr<const std::string>;

    void admit(asio::ip::tcp::socket socket);
    void send(const ScrapePtr& scrape, Reply reply, bool with_body);
    void end(const ScrapePtr& scrape, bool by_force);
    Reply answer(std::string_view request_line);
    Reply page();

    const Source source_;
    const ScrapeLimits limits_;
    asio::io_context io_{1};
    Listener listener_;
    std::list<ScrapePtr> scrapes_;  // oldest first
    Reply page_;
    Time page_expires_;
    std::thread thread_;
};

}  // namespace sbvs::vsd
