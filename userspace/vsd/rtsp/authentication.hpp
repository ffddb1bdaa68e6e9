// SPDX-License-Identifier: GPL-2.0
// Checks a request's digest credentials.
#pragma once

#include <string>
#include <utility>

#include "rtsp/message.hpp"
#include "vsd/config.hpp"

namespace sbvs::vsd {

// A 401, and the WWW-Authenticate header that goes with it.
class Unauthorized : public rtsp::Rejection {
public:
    Unauthorized(std::string challenge, std::string_view reason)
        : Rejection(rtsp::Status::kUnauthorized, "{}", reason), challenge_(std::move(challenge)) {}

    const std::string& challenge() const { return challenge_; }

private:
    std::string challenge_;
};

class Peer;

// The user who signed the request. Throws Unauthorized.
std::string authenticate(const Authentication& config, Peer& peer, const rtsp::Request& request);

}  // namespace sbvs::vsd
