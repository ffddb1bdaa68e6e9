// SPDX-License-Identifier: GPL-2.0
#include "vsctl/top/screen.hpp"

#include <poll.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <termios.h>

#include <array>
#include <clocale>
#include <cstdlib>
#include <map>

#include "util/system_error.hpp"

// Last, as their macros have names such as "move" and "lines".
#define NCURSES_NOMACROS
#include <curses.h>
#include <term.h>

namespace sbvs::vsctl::top {
namespace {

constexpr std::array kSignals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP, SIGWINCH};
constexpr int kEscapeDelayMs = 100;

enum Colour : short { kYellow = 1, kRed, kCyan };

sigset_t set_of(const auto& signals) {
    sigset_t set;
    sigemptyset(&set);
    for (const int signal : signals) {
        sigaddset(&set, signal);
    }
    return set;
}

// Curses would take over the signals that have no handler. With its handlers, Ctrl-C would exit
// with status 1, and a shell's loop would go on.
screen* start_curses() {
    std::array<sighandler_t, kSignals.size()> usual{};
    for (std::size_t i = 0; i < kSignals.size(); ++i) {
        usual[i] = std::signal(kSignals[i], [](int) {});
    }
    screen* started = newterm(nullptr, stdout, stdin);
    for (std::size_t i = 0; i < kSignals.size(); ++i) {
        std::signal(kSignals[i], usual[i]);
    }
    return started;
}

void choose_colours() {
    const char* unwanted = std::getenv("NO_COLOR");
    if (has_colors() && (unwanted == nullptr || *unwanted == '\0')) {
        start_color();
        const short background = use_default_colors() == OK ? -1 : COLOR_BLACK;
        init_pair(kYellow, COLOR_YELLOW, background);
        init_pair(kRed, COLOR_RED, background);
        init_pair(kCyan, COLOR_CYAN, background);
    }
}

chtype attributes_of(Style style) {
    const auto colour = [](Colour pair) { return COLORS > 0 ? COLOR_PAIR(pair) : 0; };
    switch (style) {
        case Style::kWarning:
            return colour(kYellow);
        case Style::kAlarm:
            return colour(kRed) | A_BOLD;
        case Style::kHeading:
            return A_REVERSE;
        case Style::kChosenHeading:
            return colour(kCyan) | A_REVERSE | A_BOLD;
        default:
            return A_NORMAL;
    }
}

std::optional<Key> key_of(int code) {
    constexpr int kCtrlL = 'L' & 0x1f;
    static const std::map<int, Key> kKeys{
        {KEY_UP, Key::kUp},          {'k', Key::kUp},           {KEY_DOWN, Key::kDown},
        {'j', Key::kDown},           {KEY_PPAGE, Key::kPageUp}, {'b', Key::kPageUp},
        {KEY_NPAGE, Key::kPageDown}, {' ', Key::kPageDown},     {KEY_HOME, Key::kHome},
        {'g', Key::kHome},           {KEY_END, Key::kEnd},      {'G', Key::kEnd},
        {'\t', Key::kNextPanel},     {'z', Key::kZoom},         {'q', Key::kQuit},
    };
    if (code == kCtrlL) {
        clearok(curscr, true);
    }
    const auto key = kKeys.find(code);
    return key == kKeys.end() ? std::nullopt : std::optional(key->second);
}

void follow_size() {
    winsize window{};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_row > 0 && window.ws_col > 0) {
        resizeterm(window.ws_row, window.ws_col);
    }
}

}  // namespace

bool Screen::available() {
    int status = 0;
    return isatty(STDIN_FILENO) == 1 && isatty(STDOUT_FILENO) == 1 &&
           setupterm(nullptr, STDOUT_FILENO, &status) == OK && tigetstr("cup") != nullptr;
}

Screen::Screen() {
    const sigset_t set = set_of(kSignals);
    signals_ = Descriptor(signalfd(-1, &set, SFD_CLOEXEC));
    if (!signals_) {
        throw_errno("cannot wait for signals");
    }
    // Names are UTF-8 whatever the locale, as in the other commands' output.
    std::setlocale(LC_CTYPE, "C.UTF-8");

    // In the background this stops it, while it can still be killed.
    tcdrain(STDOUT_FILENO);
    sigprocmask(SIG_BLOCK, &set, &usual_mask_);
    screen_ = start_curses();
    if (screen_ == nullptr) {
        throw Failed("cannot set the terminal up; check TERM, or use --once");
    }
    cbreak();
    noecho();
    curs_set(0);
    keypad(stdscr, true);
    nodelay(stdscr, true);
    set_escdelay(kEscapeDelayMs);
    choose_colours();
}

Screen::~Screen() {
    endwin();
    delscreen(screen_);
    sigprocmask(SIG_SETMASK, &usual_mask_, nullptr);
}

Size Screen::size() const {
    return {static_cast<std::size_t>(COLS), static_cast<std::size_t>(LINES)};
}

void Screen::show(const std::vector<Line>& text) {
    erase();
    int row = 0;
    for (const Line& line : text) {
        attrset(static_cast<int>(attributes_of(line.style)));
        mvhline(row, 0, ' ' | attributes_of(line.style), COLS);
        mvaddstr(row++, 0, line.text.c_str());
    }
    refresh();
}

std::vector<Key> Screen::wait(std::chrono::milliseconds longest) {
    std::array<pollfd, 2> sources{{{STDIN_FILENO, POLLIN}, {signals_.get(), POLLIN}}};
    poll(sources.data(), sources.size(),
         static_cast<int>(std::max<std::int64_t>(longest.count(), 0)));
    if (sources[1].revents != 0) {
        attend_to_signals();
    }
    // The terminal has gone, and SIGHUP is ignored.
    if ((sources[0].revents & ~POLLIN) != 0) {
        return {Key::kQuit};
    }
    std::vector<Key> keys;
    for (int code = 0; (code = getch()) != ERR;) {
        if (const auto key = key_of(code)) {
            keys.push_back(*key);
        }
    }
    return keys;
}

void Screen::attend_to_signals() {
    const sigset_t resized = set_of(std::array{SIGWINCH});
    const timespec no_time{};
    if (sigtimedwait(&resized, nullptr, &no_time) < 0) {
        // Any other signal does what it always does, once the terminal is as it was.
        sigset_t blocked;
        endwin();
        sigprocmask(SIG_SETMASK, &usual_mask_, &blocked);
        tcdrain(STDOUT_FILENO);
        sigprocmask(SIG_SETMASK, &blocked, nullptr);
        refresh();
    }
    follow_size();
}

}  // namespace sbvs::vsctl::top
