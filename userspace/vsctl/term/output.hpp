// SPDX-License-Identifier: GPL-2.0
// Lines for people. Each is made printable, so callers may include any text.
#pragma once

#include <chrono>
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

// "1 disk", "2 disks".
std::string count_of(std::uint64_t count, std::string_view noun);
// RFC 3339, in UTC.
std::string format_date(std::chrono::sys_seconds time);
std::string format_date_with_ms(std::chrono::system_clock::time_point time);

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
