// SPDX-License-Identifier: GPL-2.0
#include "util/units.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <ctime>
#include <initializer_list>
#include <optional>

#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs {
namespace {

// Up to here a double holds every whole number.
constexpr double kLargest = 9e15;
constexpr double kSecond = 1e6;

bool take(std::string_view& text, std::string_view prefix) {
    const bool found = text.starts_with(prefix);
    text.remove_prefix(found ? prefix.size() : 0);
    return found;
}

// Digits and at most one point: no sign, exponent or "inf".
std::optional<double> take_number(std::string_view& text) {
    const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789."));
    double number = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
    if (error != std::errc{} || end != digits.end()) {
        return std::nullopt;
    }
    text.remove_prefix(digits.size());
    return number;
}

// 1 for k, 2 for M and so on, or 0.
int take_power(std::string_view& text) {
    take(text, " ");
    const std::size_t found = text.empty() ? std::string_view::npos
                                           : std::string_view("kmgtp").find(static_cast<char>(
                                                 std::tolower(static_cast<std::uint8_t>(text[0]))));
    if (found == std::string_view::npos) {
        return 0;
    }
    text.remove_prefix(1);
    return static_cast<int>(found) + 1;
}

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> choices) {
    return std::ranges::find(choices, text) != choices.end();
}

std::optional<double> read_size(std::string_view text) {
    const auto number = take_number(text);
    const int power = take_power(text);
    if (!number || !(is_one_of(text, {"", "B"}) || (power > 0 && text == "iB"))) {
        return std::nullopt;
    }
    return *number * std::pow(text == "B" ? 1000 : 1024, power);
}

std::optional<double> read_rate(std::string_view text) {
    const auto number = take_number(text);
    const int power = take_power(text);
    const bool in_bytes = text == "B/s";
    if (!number || !(in_bytes || is_one_of(text, {"", "b", "bit", "bps", "b/s", "bit/s"}))) {
        return std::nullopt;
    }
    return *number * std::pow(1000, power) * (in_bytes ? 8 : 1);
}

std::optional<double> read_clock_time(std::string_view text) {
    double seconds = 0;
    for (int field = 0; field < 3; ++field) {
        const auto number = take_number(text);
        if (!number || (field > 0 && *number >= 60)) {
            break;
        }
        seconds = seconds * 60 + *number;
        if (text.empty()) {
            return seconds * kSecond;
        }
        if (*number != std::floor(*number) || !take(text, ":")) {
            break;
        }
    }
    return std::nullopt;
}

std::optional<double> read_time_with_units(std::string_view text) {
    using Unit = std::pair<std::string_view, double>;
    static constexpr std::array<Unit, 6> kUnits{{{"h", 3600 * kSecond},
                                                 {"min", 60 * kSecond},
                                                 {"m", 60 * kSecond},
                                                 {"s", kSecond},
                                                 {"ms", 1000},
                                                 {"us", 1}}};
    double total = 0;
    double last_unit = kLargest;
    do {
        const auto number = take_number(text);
        take(text, " ");
        const std::string_view name = text.substr(0, text.find_first_of("0123456789. "));
        const auto* unit = std::ranges::find(kUnits, name, &Unit::first);
        if (!number || unit == kUnits.end() || unit->second >= last_unit) {
            return std::nullopt;
        }
        text.remove_prefix(name.size());
        take(text, " ");
        total += *number * unit->second;
        last_unit = unit->second;
    } while (!text.empty());
    return total;
}

std::optional<double> read_factor(std::string_view text) {
    const bool negative = take(text, "-");
    if (!negative) {
        take(text, "+");
    }
    const auto number = take_number(text);
    if (!number || !is_one_of(text, {"", "x", "×"})) {
        return std::nullopt;
    }
    return *number * (negative ? -1000 : 1000);
}

std::int64_t whole(std::optional<double> value, std::string_view text, std::string_view kind,
                   std::string_view examples, double largest = kLargest) {
    if (!value) {
        throw BadInput("{} is not a {}; write it like {}", quote(text), kind, examples);
    }
    if (std::abs(*value) > largest) {
        throw BadInput("{} is too large for a {}", quote(text), kind);
    }
    return std::llround(*value);
}

// Three significant digits, in the largest unit that leaves a whole part.
std::string scaled(double value, double step, std::initializer_list<std::string_view> units) {
    const auto* unit = units.begin();
    for (; value >= step - 0.5 && unit + 1 != units.end(); ++unit) {
        value /= step;
    }
    const int decimals = unit == units.begin() || value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2;
    return fmt::format("{:.{}f} {}", value, decimals, *unit);
}

}  // namespace

std::uint64_t parse_size(std::string_view text) {
    return whole(read_size(text), text, "size", "4096, 512k or 1.5G");
}

std::uint64_t parse_rate(std::string_view text) {
    return whole(read_rate(text), text, "rate", "800k, 4M or 1.5Mbit");
}

std::chrono::microseconds parse_time(std::string_view text) {
    const auto clock = read_clock_time(text);
    return std::chrono::microseconds(whole(clock ? clock : read_time_with_units(text), text, "time",
                                           "90, 1:30, 1m30s or 250ms"));
}

std::int32_t parse_factor(std::string_view text) {
    return static_cast<std::int32_t>(
        whole(read_factor(text), text, "speed", "0.5, 4 or -16", INT32_MAX));
}

std::string format_size(std::uint64_t bytes) {
    return scaled(static_cast<double>(bytes), 1024, {"B", "KiB", "MiB", "GiB", "TiB", "PiB"});
}

std::string format_rate(std::uint64_t bits_per_second) {
    return scaled(static_cast<double>(bits_per_second), 1000,
                  {"b/s", "kb/s", "Mb/s", "Gb/s", "Tb/s"});
}

std::string format_time(std::chrono::microseconds time) {
    const auto rounded = std::chrono::round<std::chrono::milliseconds>(time);
    const std::chrono::hh_mm_ss parts(rounded);
    std::string text = parts.is_negative() ? "-" : "";
    if (parts.hours().count() > 0) {
        text += fmt::format("{}:{:02}", parts.hours().count(), parts.minutes().count());
    } else {
        text += fmt::format("{}", parts.minutes().count());
    }
    text += fmt::format(":{:02}", parts.seconds().count());
    if (parts.subseconds().count() > 0) {
        text += fmt::format(".{:03}", parts.subseconds().count());
    }
    return text;
}

std::string format_span(std::chrono::microseconds span) {
    return scaled(static_cast<double>(span.count()), 1000, {"us", "ms", "s"});
}

std::string format_factor(std::int32_t thousandths) {
    return fmt::format("{}x", thousandths / 1000.0);
}

std::uint32_t parse_number(std::string_view text, std::uint32_t least, std::uint32_t most) {
    std::uint32_t number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error != std::errc{} || end != text.end() || number < least || number > most) {
        throw BadInput("{} is not a whole number from {} to {}", quote(text), least, most);
    }
    return number;
}

std::uint32_t parse_percent(std::string_view text, std::uint32_t least, std::uint32_t most) {
    text.remove_suffix(text.ends_with('%') ? 1 : 0);
    return parse_number(text, least, most);
}

std::string format_date(std::chrono::sys_seconds time) {
    const std::time_t seconds = time.time_since_epoch().count();
    std::tm parts{};
    gmtime_r(&seconds, &parts);
    std::array<char, 64> text{};
    return {text.data(), std::strftime(text.data(), text.size(), "%FT%TZ", &parts)};
}

std::string format_date_with_ms(std::chrono::system_clock::time_point time) {
    using namespace std::chrono;
    const auto whole = floor<seconds>(time);
    std::string text = format_date(whole);
    return text.insert(text.size() - 1,
                       fmt::format(".{:03}", floor<milliseconds>(time - whole).count()));
}

}  // namespace sbvs
