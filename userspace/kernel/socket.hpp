// SPDX-License-Identifier: GPL-2.0
// Talks to the module over a generic netlink socket. Private to this library.
#pragma once

#include <functional>
#include <memory>

#include "kernel/message.hpp"

struct nl_sock;
struct nlmsghdr;

namespace sbvs::kernel {

class Socket {
public:
    using Handler = std::function<void(const Attributes&)>;

    explicit Socket(const char* family = SBVS_GENL_NAME);

    Request request(std::uint8_t command) const { return {family_, command}; }
    void call(const Request& request, const Handler& on_reply = {});
    void dump(std::uint8_t command, const Handler& on_reply);

    // Also makes the socket non-blocking.
    void subscribe(const char* group);
    // Hands over the messages of one waiting datagram, if any. False if some were lost before it.
    bool poll(const Handler& on_message);
    int fd() const;

private:
    // Returns 0 or an errno.
    int receive(const std::function<void(const nlmsghdr&)>& on_message);

    std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_;
    const char* name_;
    int family_ = 0;
};

}  // namespace sbvs::kernel
