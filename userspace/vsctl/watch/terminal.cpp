// SPDX-License-Identifier: GPL-2.0
#include "vsctl/watch/terminal.hpp"

#include <sys/signalfd.h>
#include <termios.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>

#include "util/system_error.hpp"
#include "vsctl/term/status_line.hpp"

namespace sbvs::vsctl {
namespace {

using namespace std::chrono_literals;

// Outside the class, for the signal handler.
termios found_settings;
std::atomic<bool> taken;

// A job in the background would be stopped for touching its terminal.
bool is_ours(int fd) {
    const pid_t foreground = tcgetpgrp(fd);
    return isatty(fd) == 1 && (foreground < 0 || foreground == getpgrp());
}

void take() {
    if (taken || !is_ours(STDIN_FILENO) || tcgetattr(STDIN_FILENO, &found_settings) != 0) {
        return;
    }
    termios settings = found_settings;
    settings.c_lflag &= ~(ICANON | ECHO);
    settings.c_cc[VMIN] = 0;
    settings.c_cc[VTIME] = 0;
    taken = true;
    tcsetattr(STDIN_FILENO, TCSANOW, &settings);
}

void give_back() {
    if (taken && is_ours(STDIN_FILENO)) {
        tcsetattr(STDIN_FILENO, TCSANOW, &found_settings);
    }
    taken = false;
    erase_status_line();
}

void give_back_and_die(int signal) {
    give_back();
    std::raise(signal);
}

void catch_deadly_signals() {
    struct sigaction action {};
    action.sa_handler = give_back_and_die;
    action.sa_flags = SA_RESETHAND;
    for (int signal = 1; signal < NSIG; ++signal) {
        constexpr std::array kHarmless{SIGCHLD, SIGCONT,  SIGTSTP, SIGTTIN,
                                       SIGTTOU, SIGWINCH, SIGURG};
        struct sigaction present {};
        if (std::ranges::count(kHarmless, signal) == 0 &&
            sigaction(signal, nullptr, &present) == 0 && present.sa_handler == SIG_DFL) {
            sigaction(signal, &action, nullptr);
        }
    }
}

sigset_t suspension_set() {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGTSTP);
    return set;
}

void mask_suspension(int how) {
    const sigset_t set = suspension_set();
    pthread_sigmask(how, &set, nullptr);
}

}  // namespace

Terminal::Terminal() : has_keys_(isatty(STDIN_FILENO) == 1) {
    const sigset_t set = suspension_set();
    suspensions_ = Descriptor(signalfd(-1, &set, SFD_CLOEXEC));
    if (!suspensions_) {
        throw_errno("cannot wait for signals");
    }
    mask_suspension(SIG_BLOCK);
    catch_deadly_signals();
}

Terminal::~Terminal() {
    give_back();
    mask_suspension(SIG_UNBLOCK);
}

void Terminal::refresh(const std::function<std::string()>& status) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_drawing_) {
        return;
    }
    next_drawing_ = now + 200ms;
    if (has_keys_) {
        take();
    }
    if (is_ours(STDERR_FILENO)) {
        draw_status_line(status());
    }
}

int Terminal::keys_fd() const {
    return has_keys_ && taken ? STDIN_FILENO : -1;
}

std::string Terminal::read_keys() {
    std::array<char, 64> bytes;
    const ssize_t size = read(STDIN_FILENO, bytes.data(), bytes.size());
    if (size <= 0) {
        // A terminal that has hung up is readable for ever.
        has_keys_ = isatty(STDIN_FILENO) == 1;
        return {};
    }
    return {bytes.data(), static_cast<std::size_t>(size)};
}

// The signal is still pending, and takes effect as soon as it is let through.
void Terminal::suspend() {
    give_back();
    mask_suspension(SIG_UNBLOCK);
    mask_suspension(SIG_BLOCK);
}

}  // namespace sbvs::vsctl
