// SPDX-License-Identifier: GPL-2.0
#include "kernel/events.hpp"

#include <sys/epoll.h>

#include "kernel/decode.hpp"
#include "kernel/rether.hpp"
#include "kernel/socket.hpp"

namespace sbvs::kernel {

Events::Events()
    : server_(std::make_unique<Socket>()),
      rether_(std::make_unique<Socket>(SBVS_RETHER_GENL_NAME)),
      either_(epoll_create1(EPOLL_CLOEXEC)) {
    server_->subscribe(SBVS_GENL_EVENTS);
    rether_->subscribe(SBVS_RETHER_GENL_EVENTS);
    for (const int fd : {server_->fd(), rether_->fd()}) {
        epoll_event readable{.events = EPOLLIN};
        if (!either_ || epoll_ctl(either_.get(), EPOLL_CTL_ADD, fd, &readable) < 0) {
            throw_errno("cannot wait for events");
        }
    }
}

Events::Events(Events&&) noexcept = default;
Events& Events::operator=(Events&&) noexcept = default;
Events::~Events() = default;

std::vector<Event> Events::read() {
    std::vector<Event> events;
    const auto take = [&](Socket& socket, Event (*decode)(const Attributes&)) {
        if (!socket.poll([&](const Attributes& from) { events.push_back(decode(from)); })) {
            events.push_back({.type = EventType::kLost});
        }
    };
    take(*server_, decode_event);
    take(*rether_, decode_rether_event);
    return events;
}

int Events::fd() const {
    return either_.get();
}

}  // namespace sbvs::kernel
