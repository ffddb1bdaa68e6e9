// SPDX-License-Identifier: GPL-2.0
#include "vsctl/top/view.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "util/text.hpp"

namespace sbvs::vsctl::top {
namespace {

// A panel needs its heading and a row.
constexpr std::size_t kLeastPanel = 2;

std::size_t less(std::size_t from, std::size_t by) {
    return from - std::min(from, by);
}

}  // namespace

void View::press(Key key) {
    if (names_.empty()) {
        return;
    }
    Place& place = places_[chosen_];
    switch (key) {
        case Key::kUp:
        case Key::kPageUp:
            place.first = less(place.first, key == Key::kUp ? 1 : place.height);
            break;
        case Key::kDown:
        case Key::kPageDown:
            place.first += key == Key::kDown ? 1 : place.height;
            break;
        case Key::kHome:
            place.first = 0;
            break;
        case Key::kEnd:
            place.first = place.size;
            break;
        case Key::kNextPanel: {
            const auto next = std::ranges::find(names_, chosen_) + 1;
            wanted_ = chosen_ = next == names_.end() ? names_.front() : *next;
            break;
        }
        case Key::kZoom:
            zoomed_ = !zoomed_;
            break;
        case Key::kQuit:
            break;
    }
}

std::vector<Line> View::draw(std::vector<Line> summary, std::vector<Panel> panels, Size size) {
    std::erase_if(panels, [](const Panel& panel) { return panel.size == 0; });
    names_.clear();
    std::ranges::transform(panels, std::back_inserter(names_), &Panel::name);
    if (!names_.empty()) {
        chosen_ = std::ranges::count(names_, wanted_) > 0 ? wanted_ : names_.back();
    }

    const std::size_t body = less(size.rows, 1);
    std::vector<Line> lines = std::move(summary);
    lines.resize(std::min(lines.size(), less(body, kLeastPanel)));
    const std::size_t rows = body - lines.size();
    if (zoomed_ || rows < panels.size() * kLeastPanel) {
        std::erase_if(panels, [&](const Panel& panel) { return panel.name != chosen_; });
    }

    share_rows(panels, less(rows, panels.size()));
    for (const Panel& panel : panels) {
        const Place& place = places_[panel.name];
        std::vector<Line> drawn = draw_panel(panel, place.first, place.height, size.columns);
        drawn.front().style = panel.name == chosen_ ? Style::kChosenHeading : Style::kHeading;
        std::ranges::move(drawn, std::back_inserter(lines));
    }
    lines.resize(body);
    lines.resize(size.rows, {footer(panels, size.columns)});
    for (Line& line : lines) {
        line.text = shorten(line.text, size.columns);
    }
    return lines;
}

// Each gets a row in turn until it has enough; once all have one, the chosen gets two.
void View::share_rows(const std::vector<Panel>& panels, std::size_t rows) {
    for (const Panel& panel : panels) {
        places_[panel.name].height = 0;
        places_[panel.name].size = panel.size;
    }
    for (std::size_t before = 0; rows != before;) {
        before = rows;
        for (const Panel& panel : panels) {
            Place& place = places_[panel.name];
            const std::size_t turn = place.height > 0 && panel.name == chosen_ ? 2 : 1;
            const std::size_t more = std::min({turn, rows, place.size - place.height});
            place.height += more;
            rows -= more;
        }
    }
    for (const Panel& panel : panels) {
        Place& place = places_[panel.name];
        place.first = std::min(place.first, place.size - place.height);
    }
}

std::string View::footer(const std::vector<Panel>& panels, std::size_t width) const {
    std::string ranges;
    for (const Panel& panel : panels) {
        const Place& place = places_.at(panel.name);
        if (place.height < place.size) {
            ranges += fmt::format("  {} {}-{}/{}", panel.name, place.first + 1,
                                  place.first + place.height, place.size);
        }
    }
    const std::size_t room = less(width, ranges.size());
    std::string keys = "q quit";
    for (const std::string_view key :
         {"  Tab panel", zoomed_ ? "  z all" : "  z zoom", "  arrows scroll"}) {
        if (keys.size() + key.size() <= room) {
            keys += key;
        }
    }
    return fmt::format("{:{}}{}", keys, room, ranges);
}

}  // namespace sbvs::vsctl::top
