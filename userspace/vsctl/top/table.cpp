// SPDX-License-Identifier: GPL-2.0
#include "vsctl/top/table.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <utility>

#include "util/text.hpp"

namespace sbvs::vsctl::top {
namespace {

using Kind = Column::Kind;
using Widths = std::vector<std::size_t>;  // 0 for a column that is left out

constexpr std::size_t kLeastName = 14;
constexpr std::size_t kUsualBar = 22;
constexpr std::size_t kWidestBar = 52;

// With a space between the columns.
std::size_t total_of(const Widths& widths) {
    std::size_t total = 0;
    for (const std::size_t width : widths) {
        total += width > 0 ? width + 1 : 0;
    }
    return total - 1;
}

Widths natural_widths(const std::vector<Column>& columns, const std::vector<Row>& rows) {
    Widths widths(columns.size());
    for (std::size_t i = 0; i < columns.size(); ++i) {
        widths[i] = columns[i].kind == Kind::kBar ? kUsualBar : 0;
        for (const Row& row : rows) {
            widths[i] = std::max(widths[i], display_width(row.cells.at(i)));
        }
    }
    return widths;
}

// A narrow column is kept where a wide one that matters more does not fit.
void leave_out_spares(const std::vector<Column>& columns, Widths& widths, std::size_t room) {
    std::multimap<int, std::pair<std::size_t, std::size_t>> spares;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        if (columns[i].spare > 0) {
            spares.emplace(columns[i].spare, std::pair(i, std::exchange(widths[i], 0)));
        }
    }
    for (const auto& [column, width] : std::views::values(spares)) {
        if (total_of(widths) + 1 + width <= room) {
            widths[column] = width;
        }
    }
}

Widths fit(const std::vector<Column>& columns, const Widths& natural, std::size_t room) {
    Widths widths = natural;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        if (columns[i].kind == Kind::kName || columns[i].kind == Kind::kBar) {
            widths[i] = std::min(widths[i], kLeastName);
        }
    }
    leave_out_spares(columns, widths, room);

    for (const Kind kind : {Kind::kName, Kind::kBar}) {
        for (std::size_t i = 0; i < columns.size(); ++i) {
            if (columns[i].kind == kind && widths[i] > 0) {
                const std::size_t left = room - std::min(total_of(widths), room);
                widths[i] =
                    std::min(widths[i] + left, kind == Kind::kBar ? kWidestBar : natural[i]);
            }
        }
    }
    return widths;
}

std::string draw_row(const std::vector<Column>& columns, const Widths& widths, const Row& row) {
    std::string line;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        if (widths[i] == 0) {
            continue;
        }
        const bool is_bar = columns[i].kind == Kind::kBar && row.cells[i].empty();
        const std::string text =
            is_bar ? draw_bar(row.bar, widths[i]) : shorten(row.cells[i], widths[i]);
        const std::string padding(widths[i] - display_width(text), ' ');
        line += columns[i].kind == Kind::kNumber ? padding + text : text + padding;
        line += ' ';
    }
    return line.erase(line.find_last_not_of(' ') + 1);
}

}  // namespace

std::string draw_bar(const Bar& bar, std::size_t width) {
    const std::size_t inside = width - 2;
    const auto length_of = [&](double share) {
        return static_cast<std::size_t>(std::ceil(std::min(share, 1.0) * inside));
    };
    std::string text(length_of(bar.used), '#');
    text.resize(std::max(text.size(), length_of(bar.reserved)), '-');
    text.resize(inside, ' ');
    return '[' + text + (bar.used > 1 ? '>' : ']');
}

std::vector<Line> draw_panel(const Panel& panel, std::size_t first, std::size_t count,
                             std::optional<std::size_t> width) {
    std::vector<Row> rows{{.style = Style::kHeading}};
    for (const Column& column : panel.columns) {
        rows.front().cells.push_back(column.heading);
    }
    for (std::size_t i = first; i < first + count; ++i) {
        for (std::string& cell : rows.emplace_back(panel.row(i)).cells) {
            cell = printable(cell);
        }
    }

    const Widths natural = natural_widths(panel.columns, rows);
    const Widths widths = width ? fit(panel.columns, natural, *width) : natural;
    std::vector<Line> lines;
    lines.reserve(rows.size());
    for (const Row& row : rows) {
        lines.push_back({draw_row(panel.columns, widths, row), row.style});
    }
    return lines;
}

}  // namespace sbvs::vsctl::top
