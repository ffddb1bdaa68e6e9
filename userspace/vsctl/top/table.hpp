// SPDX-License-Identifier: GPL-2.0
// Tables that fit a width, by leaving out columns and shortening cells.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace sbvs::vsctl::top {

enum class Style { kPlain, kWarning, kAlarm, kHeading, kChosenHeading };

// Its text is printable.
struct Line {
    std::string text;
    Style style{};
};

struct Column {
    enum class Kind { kText, kNumber, kName, kBar };  // a name may be shortened; a bar grows

    std::string heading;
    Kind kind{};
    int spare = 0;  // the highest is left out first, and 0 never
};

// Shares of a whole: '#' is drawn for what is used, and '-' for what is only reserved.
struct Bar {
    double used = 0;
    double reserved = 0;
};

struct Row {
    std::vector<std::string> cells;  // any bytes; empty for the bar
    Bar bar;
    Style style{};
};

// Rows are made on demand, as a few of thousands are shown.
struct Panel {
    std::string name;
    std::vector<Column> columns;
    std::size_t size = 0;
    std::function<Row(std::size_t)> row;
};

std::string draw_bar(const Bar& bar, std::size_t width);

// The heading, and `count` rows from `first`. Without a width, nothing is left out.
std::vector<Line> draw_panel(const Panel& panel, std::size_t first, std::size_t count,
                             std::optional<std::size_t> width);

}  // namespace sbvs::vsctl::top
