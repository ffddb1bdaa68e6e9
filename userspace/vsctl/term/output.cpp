// SPDX-License-Identifier: GPL-2.0
#include "vsctl/term/output.hpp"

#include <cstdio>

#include "util/system_error.hpp"
#include "util/text.hpp"
#include "vsctl/term/status_line.hpp"

namespace sbvs::vsctl {

void say(std::string_view line) {
    erase_status_line();
    std::puts(printable(line).c_str());
}

void tell(std::string_view line) {
    erase_status_line();
    std::fflush(stdout);
    std::fputs((printable(line) + "\n").c_str(), stderr);
}

void warn(std::string_view line) {
    tell(fmt::format("vsctl: {}", line));
}

void flush_output() {
    if (std::fflush(stdout) != 0 || std::ferror(stdout)) {
        throw_errno("cannot write to standard output");
    }
}

void print_json(const std::string& text) {
    erase_status_line();
    std::puts(text.c_str());
}

Table::Table(const std::vector<std::string>& headings) {
    std::vector<std::string> row;
    for (const std::string& heading : headings) {
        columns_.push_back({.right = heading.starts_with('>')});
        row.push_back(heading.substr(columns_.back().right ? 1 : 0));
    }
    add(std::move(row));
}

void Table::add(std::vector<std::string> row) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
        row.at(i) = printable(row.at(i));
        columns_[i].width = std::max(columns_[i].width, display_width(row[i]));
    }
    rows_.push_back(std::move(row));
}

std::vector<std::string> Table::lines() const {
    std::vector<std::string> lines;
    for (const auto& row : rows_) {
        std::string& line = lines.emplace_back();
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const std::string padding(columns_[i].width - display_width(row[i]), ' ');
            line += columns_[i].right ? padding + row[i] : row[i] + padding;
            line += "  ";
        }
        line.erase(line.find_last_not_of(' ') + 1);
    }
    return lines;
}

void Table::print(std::string_view indent) const {
    // Not through say(), since the cells are printable already.
    erase_status_line();
    for (const std::string& line : lines()) {
        std::puts((std::string(indent) + line).c_str());
    }
}

}  // namespace sbvs::vsctl
