// SPDX-License-Identifier: GPL-2.0
// Tells a viewer whose machine has vanished from one that is paused or has stopped reading.
// TCP_USER_TIMEOUT cannot: it also ends a connection whose window stays closed.
#pragma once

#include <chrono>

namespace sbvs::vsd {

// Has TCP end the connection if, with nothing to send, the other end is silent for `patience`.
void keep_alive(int socket, std::chrono::seconds patience);

// Whether TCP has something to send, and has heard nothing for `patience` despite retrying.
bool is_unanswered(int socket, std::chrono::seconds patience);

}  // namespace sbvs::vsd
