// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/authentication.hpp"

#include "rtsp/digest.hpp"
#include "util/text.hpp"
#include "vsd/log.hpp"
#include "vsd/rtsp/peer.hpp"

namespace sbvs::vsd {

std::string authenticate(const Authentication& config, const Peer& peer,
                         const rtsp::Request& request) {
    rtsp::Challenge challenge{.realm = config.realm, .nonce = peer.nonce, .offers_qop = true};
    const auto credentials =
        rtsp::parse_credentials(request.headers.find("Authorization").value_or(""));
    if (!credentials) {
        throw Unauthorized(to_string(challenge), "use rtsp://USER:PASSWORD@HOST:PORT/TITLE");
    }

    // An unknown user costs the same work and gets the same answer as a wrong password.
    const auto user = config.password_hashes.find(credentials->user);
    const bool known = user != config.password_hashes.end();
    const bool proven =
        rtsp::proves_password(*credentials, known ? user->second : peer.nonce, request.method);
    if (!known || !proven || credentials->uri != request.uri) {
        log_refusal(peer.address(), "wrong password for " + quote(credentials->user.substr(0, 64)));
        throw Unauthorized(to_string(challenge), "the user or the password is wrong");
    }
    if (credentials->nonce != peer.nonce) {
        challenge.stale = true;
        throw Unauthorized(to_string(challenge), "the nonce is not this connection's");
    }
    return credentials->user;
}

}  // namespace sbvs::vsd
