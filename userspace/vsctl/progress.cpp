// SPDX-License-Identifier: GPL-2.0
#include "vsctl/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kEraseLine = "\r\033[K";
constexpr int kWidestBar = 40;

std::atomic<bool> drawn;

void draw(std::string_view text) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

int terminal_width() {
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string bar(double fraction, std::chrono::seconds spent, int room) {
    std::string figures = fmt::format(" {:3}%", static_cast<int>(fraction * 100));
    if (spent >= 2s && fraction > 0.01) {
        const auto left = std::chrono::round<std::chrono::seconds>(spent * (1 / fraction - 1));
        figures += fmt::format(", {} left", format_time(left));
    }
    const int width =
        std::min(kWidestBar, room - static_cast<int>(sizeof " [] 100%, 0:00:00 left"));
    if (width <= 0) {
        return figures;
    }
    return fmt::format(" [{:<{}}]{}", std::string(static_cast<std::size_t>(fraction * width), '#'),
                       width, figures);
}

}  // namespace

Progress::Progress() : on_terminal_(isatty(STDERR_FILENO) == 1) {}

void Progress::show(const std::string& stage, std::uint64_t done, std::uint64_t total) {
    if (!on_terminal_) {
        return;
    }
    const auto now = Clock::now();
    if (stage != stage_) {
        stage_ = stage;
        stage_start_ = now;
    } else if (now < next_drawing_) {
        return;
    }
    next_drawing_ = now + 100ms;

    std::string line = printable(stage);
    const auto spent = std::chrono::floor<std::chrono::seconds>(now - stage_start_);
    if (total == 0) {
        line += ", " + format_time(spent) + " so far";
    } else {
        line += bar(std::min(1.0, static_cast<double>(done) / static_cast<double>(total)), spent,
                    terminal_width() - static_cast<int>(display_width(line)));
    }
    // A line that wrapped could not be erased.
    line.resize(std::min<std::size_t>(line.size(), terminal_width() - 1));
    drawn = true;
    draw(std::string(kEraseLine) + line);
}

void Progress::erase() {
    if (drawn.exchange(false)) {
        draw(kEraseLine);
    }
}

}  // namespace sbvs::vsctl
