// SPDX-License-Identifier: GPL-2.0
// Accepts TCP connections at one endpoint.
#pragma once

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/steady_timer.hpp>
#include <functional>
#include <list>

#include "vsd/config.hpp"

namespace sbvs::vsd {

class Listener {
public:
    // If it throws std::runtime_error, that connection is dropped.
    using Handler = std::function<void(asio::ip::tcp::socket)>;

    // Throws Error. `setting` is what its message names as the way to choose another endpoint.
    Listener(asio::io_context& io, const Endpoint& endpoint, std::string_view setting,
             Handler handler);
    Listener(const Listener&) = delete;
    Listener& operator=(const Listener&) = delete;

private:
    struct Acceptor {
        asio::ip::tcp::acceptor socket;
        asio::steady_timer retry;
    };

    void open(asio::io_context& io, const asio::ip::tcp::endpoint& endpoint);
    void accept(Acceptor& acceptor);

    Handler handler_;
    std::list<Acceptor> acceptors_;
};

}  // namespace sbvs::vsd
