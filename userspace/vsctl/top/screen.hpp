// SPDX-License-Identifier: GPL-2.0
// Draws `vsctl top` with curses, and reads its keys.
#pragma once

#include <chrono>
#include <csignal>

#include "util/descriptor.hpp"
#include "vsctl/top/view.hpp"

struct screen;

namespace sbvs::vsctl::top {

// The terminal, through curses. It is put back as it was when this is destroyed, and before a
// signal ends or stops the program.
class Screen {
public:
    // Whether standard input and output are a terminal whose cursor can be moved.
    static bool available();

    Screen();
    Screen(const Screen&) = delete;
    Screen& operator=(const Screen&) = delete;
    ~Screen();

    Size size() const;
    void show(const std::vector<Line>& lines);

    // Returns the keys that were pressed, as soon as there is any reason to draw again.
    std::vector<Key> wait(std::chrono::milliseconds longest);

private:
    void attend_to_signals();

    Descriptor signals_;
    sigset_t usual_mask_{};
    screen* screen_ = nullptr;
};

}  // namespace sbvs::vsctl::top
