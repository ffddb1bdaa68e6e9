// SPDX-License-Identifier: GPL-2.0
#include "vsctl/term/status_line.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>

#include "util/text.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::string_view kEraseLine = "\r\033[K";

std::atomic<bool> drawn;

void draw(std::string_view text) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

}  // namespace

int terminal_width() {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

// A line that wrapped could not be erased.
void draw_status_line(std::string_view text) {
    drawn = true;
    draw(std::string(kEraseLine) + shorten(printable(text), terminal_width() - 1));
}

void erase_status_line() {
    if (drawn.exchange(false)) {
        draw(kEraseLine);
    }
}

}  // namespace sbvs::vsctl
