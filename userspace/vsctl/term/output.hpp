// SPDX-License-Identifier: GPL-2.0
// Lines for people. Each is made printable, so callers may include any text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sbvs::vsctl {

// A result, on standard output.
void say(std::string_view line);
// Anything else, on standard error.
void tell(std::string_view line);
// The same, after the program's name.
void warn(std::string_view line);
// Throws if standard output could not be written.
void flush_output();

// On standard output, as it is: JSON escapes its own control characters.
void print_json(const std::string& text);

class Table {
public:
    // A heading that starts with '>' aligns its column to the right.
    explicit Table(const std::vector<std::string>& headings);

    void add(std::vector<std::string> row);
    std::vector<std::string> lines() const;
    void print(std::string_view indent = "") const;

private:
    struct Column {
        std::size_t width = 0;
        bool right = false;
    };

    std::vector<Column> columns_;
    std::vector<std::vector<std::string>> rows_;
};

}  // namespace sbvs::vsctl
