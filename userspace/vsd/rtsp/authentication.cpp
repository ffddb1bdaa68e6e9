// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/authentication.hpp"

#include "rtsp/digest.hpp"
#include "rtsp/syntax.hpp"
#include "util/text.hpp"
#include "vsd/log.hpp"
#include "vsd/rtsp/peer.hpp"

namespace sbvs::vsd {

std::string authenticate(const Authentication& config, Peer& peer, const rtsp::Request& request) {
    const auto challenge = [&](bool stale) {
        return to_string(rtsp::Challenge{.realm = config.realm,
                                         .nonce = peer.nonces.offer(),
                                         .offers_qop = true,
                                         .stale = stale});
    };
    const auto credentials =
        rtsp::parse_credentials(request.headers.find("Authorization").value_or(""));
    if (!credentials) {
        throw Unauthorized(challenge(false), "use rtsp://USER:PASSWORD@HOST:PORT/TITLE");
    }

    // An unknown user costs the same work and gets the same answer as a wrong password.
    const auto user = config.password_hashes.find(credentials->user);
    const bool known = user != config.password_hashes.end();
    const bool proven = rtsp::proves_password(
        *credentials, known ? user->second : credentials->nonce, request.method);
    if (!known || !proven || credentials->uri != request.uri) {
        log_refusal(peer.address(), "wrong password for " + quote(credentials->user.substr(0, 64)));
        throw Unauthorized(challenge(false), "the user or the password is wrong");
    }
    if (!peer.nonces.spend(credentials->nonce,
                           rtsp::parse_unsigned<std::uint32_t>(credentials->count, 16))) {
        throw Unauthorized(challenge(true),
                           "the nonce is not this connection's, or its count was used before");
    }
    return credentials->user;
}

}  // namespace sbvs::vsd
