// SPDX-License-Identifier: GPL-2.0
#include "vsd/net/tcp_liveness.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <algorithm>

#include "util/system_error.hpp"

namespace sbvs::vsd {

void keep_alive(int socket, std::chrono::seconds patience) {
    const auto set = [&](int level, int option, long value) {
        const int at_least_one = static_cast<int>(std::max(value, 1L));
        if (setsockopt(socket, level, option, &at_least_one, sizeof at_least_one) != 0) {
            throw_errno("cannot turn TCP keep-alive on");
        }
    };
    constexpr int kProbes = 3;
    set(SOL_TCP, TCP_KEEPIDLE, patience.count() / 2);
    set(SOL_TCP, TCP_KEEPINTVL, patience.count() / 2 / kProbes);
    set(SOL_TCP, TCP_KEEPCNT, kProbes);
    set(SOL_SOCKET, SO_KEEPALIVE, 1);
}

bool is_unanswered(int socket, std::chrono::seconds patience) {
    tcp_info info{};
    socklen_t size = sizeof info;
    if (getsockopt(socket, SOL_TCP, TCP_INFO, &info, &size) != 0) {
        return false;
    }
    // A closed window is probed ever more rarely, so a long silence proves nothing by itself.
    const bool retrying =
        info.tcpi_probes >= 2 ||
        (info.tcpi_retransmits >= 2 && info.tcpi_last_data_sent < info.tcpi_last_ack_recv);
    return retrying && std::chrono::milliseconds(info.tcpi_last_ack_recv) > patience;
}

}  // namespace sbvs::vsd
