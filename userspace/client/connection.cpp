// SPDX-License-Identifier: GPL-2.0
#include "client/connection.hpp"

#include <sys/socket.h>

#include <array>

#include "client/failure.hpp"
#include "client/sockets.hpp"
#include "util/system_error.hpp"

namespace sbvs::client {

Connection::Connection(const rtsp::Url& url, Clock::duration timeout)
    : socket_(connect_tcp(url.host, url.port.value_or(rtsp::kDefaultPort), timeout)),
      user_(url.user),
      password_(url.password) {}

std::uint32_t Connection::send(rtsp::Request request) {
    request.headers.add("CSeq", std::to_string(++sequence_));
    request.headers.add("User-Agent", "sbvs-client/" SBVS_CLIENT_VERSION);
    if (challenge_) {
        request.headers.add("Authorization", to_string(rtsp::answer_challenge(
                                                 *challenge_, user_, password_, request.method,
                                                 request.uri, ++answers_)));
    }
    write(to_string(request));
    return sequence_;
}

// Only Digest is answered, so no server can have the password sent in the clear.
bool Connection::accept_challenge(const rtsp::Response& response) {
    for (const auto header : response.headers.find_all("WWW-Authenticate")) {
        const auto challenge = rtsp::parse_challenge(header);
        if (challenge && !user_.empty() && (!challenge_ || challenge->nonce != challenge_->nonce)) {
            challenge_ = challenge;
            answers_ = 0;
            return true;
        }
    }
    return false;
}

// Requests are few and small, so the socket fills only if the server has long stopped reading.
void Connection::write(std::string_view bytes) {
    const ssize_t sent = ::send(fd(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN) {
        fail(Cause::kNetwork, "the connection to the server broke: {}", errno_text(errno));
    }
    if (sent != std::ssize(bytes)) {
        fail(Cause::kNetwork, "the server has stopped reading its connection");
    }
}

bool Connection::receive() {
    std::array<char, 16384> bytes;
    const ssize_t size = recv(fd(), bytes.data(), bytes.size(), 0);
    if (size == 0) {
        fail(Cause::kNetwork, "the server closed the connection");
    }
    if (size < 0 && errno != EAGAIN) {
        fail(Cause::kNetwork, "the connection to the server broke: {}", errno_text(errno));
    }
    reader_.feed({bytes.data(), static_cast<std::size_t>(std::max<ssize_t>(size, 0))});
    return size == std::ssize(bytes);
}

}  // namespace sbvs::client
