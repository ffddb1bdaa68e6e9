// SPDX-License-Identifier: GPL-2.0
#include "kernel/events.hpp"

#include "kernel/decode.hpp"
#include "kernel/socket.hpp"

namespace sbvs::kernel {

Events::Events() : socket_(std::make_unique<Socket>()) {
    socket_->subscribe(SBVS_GENL_EVENTS);
}

Events::Events(Events&&) noexcept = default;
Events& Events::operator=(Events&&) noexcept = default;
Events::~Events() = default;

std::vector<Event> Events::read() {
    std::vector<Event> events;
    if (!socket_->poll([&](const Attributes& from) { events.push_back(decode_event(from)); })) {
        events.push_back({.type = EventType::kLost});
    }
    return events;
}

int Events::fd() const {
    return socket_->fd();
}

}  // namespace sbvs::kernel
