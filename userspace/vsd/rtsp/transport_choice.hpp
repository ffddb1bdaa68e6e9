// SPDX-License-Identifier: GPL-2.0
// Chooses how a session's media travels: over UDP, or interleaved on its connection.
#pragma once

#include <string_view>

#include "rtsp/transport.hpp"
#include "vsd/config.hpp"
#include "vsd/rtsp/peer.hpp"

namespace sbvs::vsd {

// The first alternative of a SETUP's Transport header that can be served, with the viewer's ports
// or the channels filled in. Throws rtsp::Rejection.
rtsp::Transport choose_transport(const Config& config, const Peer& peer, std::string_view header);

}  // namespace sbvs::vsd
