// SPDX-License-Identifier: GPL-2.0
#include "vsctl/term/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {
namespace {

using namespace std::chrono_literals;

constexpr int kWidestBar = 40;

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
    draw_status_line(line);
}

}  // namespace sbvs::vsctl
