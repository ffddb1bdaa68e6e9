// SPDX-License-Identifier: GPL-2.0
#include "vsd/net/listener.hpp"

#include <asio/ip/v6_only.hpp>

#include "util/error.hpp"
#include "vsd/log.hpp"

namespace sbvs::vsd {

using asio::ip::tcp;

namespace {

constexpr std::chrono::milliseconds kRetryDelay{500};

std::string advice(std::error_code error, std::string_view setting) {
    switch (error.value()) {
        case EADDRINUSE:
            return fmt::format("; stop the program that has the port, or choose another with {}",
                               setting);
        case EACCES:
            return "; ports below 1024 need CAP_NET_BIND_SERVICE";
        case EADDRNOTAVAIL:
            return "; no interface has that address";
        default:
            return "";
    }
}

}  // namespace

Listener::Listener(asio::io_context& io, const Endpoint& endpoint, std::string_view setting,
                   Handler handler)
    : handler_(std::move(handler)) {
    try {
        if (endpoint.address.empty()) {
            open(io, {tcp::v4(), endpoint.port});
            open(io, {tcp::v6(), endpoint.port});
        } else {
            open(io, {asio::ip::make_address(endpoint.address), endpoint.port});
        }
    } catch (const std::system_error& error) {
        // "Every address" does not insist on IPv6.
        if (!endpoint.address.empty() || error.code().value() != EAFNOSUPPORT) {
            throw Unavailable("cannot listen on {}: {}{}", to_string(endpoint),
                              error.code().message(), advice(error.code(), setting));
        }
    }
    for (Acceptor& acceptor : acceptors_) {
        accept(acceptor);
    }
}

void Listener::open(asio::io_context& io, const tcp::endpoint& endpoint) {
    tcp::acceptor acceptor(io, endpoint.protocol());
    acceptor.set_option(tcp::acceptor::reuse_address(true));
    // So that a viewer has one address, never an IPv4 one in IPv6 form.
    if (endpoint.address().is_v6()) {
        acceptor.set_option(asio::ip::v6_only(true));
    }
    acceptor.bind(endpoint);
    acceptor.listen();
    acceptors_.push_back({std::move(acceptor), asio::steady_timer(io)});
}

void Listener::accept(Acceptor& acceptor) {
    acceptor.socket.async_accept([this, &acceptor](std::error_code error, tcp::socket socket) {
        if (error) {
            // Trying again at once, with no descriptor free, would spin.
            log("cannot accept a connection: {}", error.message());
            acceptor.retry.expires_after(kRetryDelay);
            acceptor.retry.async_wait([this, &acceptor](std::error_code) { accept(acceptor); });
            return;
        }
        try {
            handler_(std::move(socket));
        } catch (const std::runtime_error&) {
            // The peer left before its socket could be set up.
        }
        accept(acceptor);
    });
}

}  // namespace sbvs::vsd
