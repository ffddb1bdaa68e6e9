// SPDX-License-Identifier: GPL-2.0
// Shares a screen among the panels, and keeps the user's place in them.
#pragma once

#include <map>

#include "vsctl/top/table.hpp"

namespace sbvs::vsctl::top {

enum class Key { kUp, kDown, kPageUp, kPageDown, kHome, kEnd, kNextPanel, kZoom, kQuit };

struct Size {
    std::size_t columns = 0;
    std::size_t rows = 0;
};

class View {
public:
    // Acts on what was drawn last.
    void press(Key key);

    // Gives `size.rows` lines, none wider than `size.columns`.
    std::vector<Line> draw(std::vector<Line> summary, std::vector<Panel> panels, Size size);

private:
    struct Place {
        std::size_t first = 0;
        std::size_t height = 0;
        std::size_t size = 0;
    };

    void share_rows(const std::vector<Panel>& panels, std::size_t rows);
    std::string footer(const std::vector<Panel>& panels, std::size_t width) const;

    std::map<std::string, Place> places_;  // by the panel's name
    std::vector<std::string> names_;       // of those that have rows
    std::string wanted_;                   // by the user, though it may be empty for now
    std::string chosen_;
    bool zoomed_ = false;
};

}  // namespace sbvs::vsctl::top
