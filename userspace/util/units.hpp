// SPDX-License-Identifier: GPL-2.0
// Parses and formats quantities as people type and read them.
// The parsers throw Error, quoting the bad text.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

namespace sbvs {

std::uint32_t parse_number(std::string_view text, std::uint32_t least, std::uint32_t most);
// The percent sign may be left out.
std::uint32_t parse_percent(std::string_view text, std::uint32_t least, std::uint32_t most);
// Bytes. "4M" and "4MiB" are binary, "4MB" is decimal.
std::uint64_t parse_size(std::string_view text);
// Bits a second, from "4M", "4Mbit", "1.5 Mb/s" or "800kbps"; "1MB/s" counts bytes.
std::uint64_t parse_rate(std::string_view text);
// From "90", "1:30", "1:02:03.5", "1m30s" or "250ms". Never negative.
std::chrono::microseconds parse_time(std::string_view text);
// A multiple of normal play, in thousandths, from "2", "0.5x" or "-16".
std::int32_t parse_factor(std::string_view text);

std::string format_size(std::uint64_t bytes);             // "1.50 GiB"
std::string format_rate(std::uint64_t bits_per_second);   // "4.00 Mb/s"
std::string format_time(std::chrono::microseconds time);  // "1:02:03.500", "0:07"
std::string format_span(std::chrono::microseconds span);  // "12.5 ms"
std::string format_factor(std::int32_t thousandths);      // "-4x"

// RFC 3339, in UTC.
std::string format_date(std::chrono::sys_seconds time);
std::string format_date_with_ms(std::chrono::system_clock::time_point time);

inline double to_seconds(std::chrono::microseconds time) {
    return std::chrono::duration<double>(time).count();
}

}  // namespace sbvs
