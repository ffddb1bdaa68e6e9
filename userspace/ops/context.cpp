// SPDX-License-Identifier: GPL-2.0
#include "ops/context.hpp"

#include <poll.h>
#include <sys/eventfd.h>

namespace sbvs::ops {
namespace {

Observer silence;

}  // namespace

Context::Context(Host& host) : Context(host, silence) {}

void Context::throw_if_cancelled() const {
    if (stop_requested()) {
        throw Cancelled("the operation was cancelled");
    }
}

void Context::progress(const std::string& stage, std::uint64_t done, std::uint64_t total) const {
    observer_.progress(stage, done, total);
    throw_if_cancelled();
}

void Context::sleep(std::chrono::milliseconds time) const {
    wait_readable(-1, time);
    throw_if_cancelled();
}

void Context::commit() const {
    observer_.committing();
    throw_if_cancelled();
}

void Context::wait_readable(int fd, std::optional<std::chrono::milliseconds> time) const {
    const Descriptor stopped(eventfd(0, EFD_CLOEXEC));
    if (!stopped) {
        throw_errno("cannot wait");
    }
    const std::stop_callback wake(stop_, [&] { eventfd_write(stopped.get(), 1); });
    std::array<pollfd, 2> waits{{{fd, POLLIN}, {stopped.get(), POLLIN}}};
    poll(waits.data(), waits.size(), time ? static_cast<int>(time->count()) : -1);
}

}  // namespace sbvs::ops
