// SPDX-License-Identifier: GPL-2.0
#include "vsctl/term/interruption.hpp"

#include <poll.h>
#include <sys/signalfd.h>

#include <csignal>
#include <vector>

#include "util/system_error.hpp"
#include "vsctl/term/status_line.hpp"

namespace sbvs::vsctl {
namespace {

// Under nohup, a hang-up stays ignored.
std::vector<int> interrupting_signals() {
    struct sigaction hang_up {};
    sigaction(SIGHUP, nullptr, &hang_up);
    if (hang_up.sa_handler == SIG_IGN) {
        return {SIGINT, SIGTERM};
    }
    return {SIGINT, SIGTERM, SIGHUP};
}

[[noreturn]] void die_by(int signal) {
    std::signal(signal, SIG_DFL);
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, signal);
    pthread_sigmask(SIG_UNBLOCK, &set, nullptr);
    std::raise(signal);
    _exit(128 + signal);
}

}  // namespace

Interruptions::Interruptions() {
    sigset_t set;
    sigemptyset(&set);
    for (const int signal : interrupting_signals()) {
        sigaddset(&set, signal);
    }
    descriptor_ = Descriptor(signalfd(-1, &set, SFD_CLOEXEC));
    if (!descriptor_) {
        throw_errno("cannot wait for signals");
    }
    pthread_sigmask(SIG_BLOCK, &set, nullptr);
}

bool Interruptions::pending() const {
    pollfd wait{fd(), POLLIN};
    return poll(&wait, 1, 0) > 0;
}

void Interruptions::obey(std::string_view last_words) const {
    erase_status_line();
    if (!last_words.empty()) {
        const std::string line = fmt::format("vsctl: interrupted; {}\n", last_words);
        [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, line.data(), line.size());
    }
    signalfd_siginfo info{};
    const bool known = read(fd(), &info, sizeof info) == sizeof info;
    die_by(known ? static_cast<int>(info.ssi_signo) : SIGINT);
}

}  // namespace sbvs::vsctl
