// SPDX-License-Identifier: GPL-2.0
#include "kernel/events.hpp"

#include <sys/epoll.h>

#include "kernel/decode.hpp"
#include "kernel/rether.hpp"
#include "kernel/socket.hpp"
#include "util/descriptor.hpp"

namespace sbvs::kernel {
namespace {

class NetlinkEvents final : public Events {
public:
    NetlinkEvents();

    std::vector<Event> read() override;
    int fd() const override;

private:
    Socket server_;
    Socket rether_{SBVS_RETHER_GENL_NAME};  // hears only of this network namespace's devices
    Descriptor either_;
};

}  // namespace

std::unique_ptr<Events> open_events() {
    return std::make_unique<NetlinkEvents>();
}

NetlinkEvents::NetlinkEvents() : either_(epoll_create1(EPOLL_CLOEXEC)) {
    server_.subscribe(SBVS_GENL_EVENTS);
    rether_.subscribe(SBVS_RETHER_GENL_EVENTS);
    for (const int fd : {server_.fd(), rether_.fd()}) {
        epoll_event readable{.events = EPOLLIN};
        if (!either_ || epoll_ctl(either_.get(), EPOLL_CTL_ADD, fd, &readable) < 0) {
            throw_errno("cannot wait for events");
        }
    }
}

std::vector<Event> NetlinkEvents::read() {
    std::vector<Event> events;
    const auto take = [&](Socket& socket, Event (*decode)(const Attributes&)) {
        if (!socket.poll([&](const Attributes& from) { events.push_back(decode(from)); })) {
            events.push_back({.type = EventType::kLost});
        }
    };
    take(server_, decode_event);
    take(rether_, decode_rether_event);
    return events;
}

int NetlinkEvents::fd() const {
    return either_.get();
}

}  // namespace sbvs::kernel
