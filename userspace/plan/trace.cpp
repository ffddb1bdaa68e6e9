// SPDX-License-Identifier: GPL-2.0
#include "plan/trace.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <regex>
#include <span>
#include <utility>

#include "plan/saved_text.hpp"
#include "uapi/sbvs_format.h"
#include "util/advice.hpp"
#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::plan {
namespace {

constexpr std::size_t kLongestField = 64;
constexpr std::size_t kReordering = 16;  // frames
constexpr const char* kSizeHeading = "size|byte|bits|length";
constexpr const char* kTimeHeading = "time|second|(^|[^a-z/])[mu]?s(ecs?)?($|[^a-z])";
// A step in the times that is this many times the usual one is a splice.
constexpr double kSplice = 100;

struct Row {
    std::size_t line = 0;
    std::vector<std::string> fields;

    std::string at(std::size_t column) const {
        return column < fields.size() ? fields[column] : "";
    }
};

struct Table {
    Row header;  // without fields if there is none
    std::vector<Row> rows;

    std::size_t width() const { return std::max(header.fields.size(), rows.front().fields.size()); }
};

// With a decimal point or a decimal comma.
std::optional<double> number(std::string text) {
    std::ranges::replace(text, ',', '.');
    const char* start = text.data() + (text.starts_with('+') ? 1 : 0);
    double value = 0;
    const auto [end, error] = std::from_chars(start, text.data() + text.size(), value);
    const bool good = error == std::errc{} && end == text.data() + text.size();
    return good && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

// Sizes are whole, so a mark with three digits after it separates thousands.
std::optional<double> size_in(std::string text) {
    static const std::regex kGrouped(R"(([1-9]\d{0,2}([,. '])\d{3}(\2\d{3})*)([.,]0{1,2})?)");
    std::smatch match;
    if (text.size() <= kLongestField && text.find_first_of(",. '") != std::string::npos &&
        std::regex_match(text, match, kGrouped)) {
        std::string digits = match[1];
        std::erase(digits, match[2].str().front());
        return number(digits);
    }
    return number(std::move(text));
}

bool is_numeric(const std::string& field) {
    return size_in(field).has_value();
}

bool is_comment(std::string_view line) {
    const std::string_view text =
        line.substr(std::min(line.find_first_not_of(" \t\""), line.size()));
    const auto starts = [&](std::string_view mark) { return text.starts_with(mark); };
    constexpr std::array kSpreadsheetErrors{"#N/A",  "#VALUE!", "#DIV/0!",
                                            "#REF!", "#NAME?",  "#NUM!"};
    return std::ranges::any_of(std::array{"#", "%", "//", "```"}, starts) &&
           std::ranges::none_of(kSpreadsheetErrors, starts);
}

// The first that most lines with figures have.
char separator_of(const std::vector<std::string>& lines) {
    std::vector<std::string_view> data;
    std::ranges::copy_if(lines, std::back_inserter(data), [](const std::string& line) {
        return !is_comment(line) && line.find_first_of("0123456789") != std::string::npos;
    });
    for (const char separator : {'\t', ';', '|', ','}) {
        const auto has_it = [&](std::string_view line) {
            const auto fields = split_fields(line, separator);
            return fields.size() > 1 || (line.ends_with(separator) && separator != '\t');
        };
        if (2 * static_cast<std::size_t>(std::ranges::count_if(data, has_it)) > data.size()) {
            return separator;
        }
    }
    return ' ';
}

// A title may have numbers in it, but it has words too. A frame has at most a word for its type.
bool is_frame(const Row& row) {
    const auto numbers = std::ranges::count_if(row.fields, is_numeric);
    const auto words = std::ranges::count_if(row.fields, [](const std::string& field) {
        return field.size() > 3 && field != "frame" && field != "packet" && field != "video" &&
               std::isalpha(static_cast<unsigned char>(field.front()));
    });
    return numbers > words;
}

bool is_unit(const std::string& field) {
    static const std::regex kUnit(
        R"([[(].*[\])]|(in )?([mu]?s(ecs?)?|(milli|micro)?seconds?|([km]i?)?(b|bits?|bytes?)))",
        std::regex::icase);
    return field.size() <= kLongestField && std::regex_match(field, kUnit);
}

// Puts the headings of `above` before the units that were taken for the header.
void join_units(Table& table, const Row& above, char separator) {
    Row& units = table.header;
    if (above.fields.size() != table.rows.front().fields.size() ||
        std::ranges::none_of(units.fields, is_unit)) {
        return;
    }
    if (separator == ' ' && units.fields.size() != above.fields.size()) {
        throw BadInput("line {}: it is not clear which column has which unit; give each one",
                       units.line);
    }
    units.fields.resize(above.fields.size());
    for (std::size_t column = 0; column < units.fields.size(); ++column) {
        units.fields[column].insert(0, above.fields[column] + " ");
    }
}

Table table_of(std::string_view bytes) {
    const std::vector<std::string> lines = lines_of(bytes);
    const char separator = separator_of(lines);
    Table table;
    Row above;  // the line before the header
    for (std::size_t i = 0; i < lines.size(); ++i) {
        Row row{i + 1, split_fields(lines[i], separator)};
        if (row.fields.empty() || is_comment(lines[i])) {
            continue;
        }
        // Under a header of its own width, a row with a number is a frame, however damaged.
        const bool under_header = row.fields.size() == table.header.fields.size() &&
                                  std::ranges::any_of(row.fields, is_numeric);
        if (table.rows.empty() && !is_frame(row) && !under_header) {
            above = std::exchange(table.header, std::move(row));
        } else if (row.fields != table.header.fields && row.fields != above.fields) {
            table.rows.push_back(std::move(row));
        }
    }
    if (table.rows.empty()) {
        throw BadInput("it has no frames; a trace has a line for each, with its size in bytes");
    }
    // One heading, of several words.
    if (separator == ' ' && table.rows.front().fields.size() == 1 && table.header.line > 0) {
        table.header.fields = {lines[table.header.line - 1]};
    }
    join_units(table, above, separator);
    return table;
}

bool heading_has(const Table& table, std::size_t column, const char* pattern) {
    const std::string heading = table.header.at(column).substr(0, kLongestField);
    return std::regex_search(heading, std::regex(pattern, std::regex::icase));
}

// Frame numbers and times only rise, except where frames are reordered or spliced.
bool counts_up(std::span<const Row> rows, std::size_t column) {
    const std::size_t step = std::clamp<std::size_t>(rows.size() / 2, 1, kReordering);
    std::size_t falls = 0;
    for (std::size_t i = step; i < rows.size(); ++i) {
        const auto before = number(rows[i - step].at(column));
        const auto here = number(rows[i].at(column));
        falls += before && here && *before >= *here ? 1 : 0;
    }
    return rows.size() > 1 && 10 * falls < rows.size() - step;
}

bool has_fractions(std::span<const Row> rows, std::size_t column) {
    return std::ranges::any_of(rows, [&](const Row& row) {
        const auto value = size_in(row.at(column));
        return value && *value != std::floor(*value);
    });
}

std::size_t size_column(const Table& table) {
    const Row& first = table.rows.front();
    std::vector<std::size_t> named;
    std::vector<std::size_t> numeric;
    for (std::size_t column = 0; column < table.width(); ++column) {
        if (heading_has(table, column, kSizeHeading)) {
            named.push_back(column);
        }
        if (is_numeric(first.at(column))) {
            numeric.push_back(column);
        }
    }
    if (named.size() == 1 && table.header.fields.size() >= first.fields.size()) {
        return named.front();
    }
    if (numeric.size() > 1 || table.rows.size() > 2 * kReordering) {
        std::erase_if(numeric, [&](std::size_t column) { return counts_up(table.rows, column); });
    }
    if (numeric.size() != 1) {
        throw BadInput("line {}: it is not clear which column has the sizes; name it with {}",
                       first.line, option("column"));
    }
    return numeric.front();
}

double bytes_per_unit(const Table& table, std::size_t column, const TraceOptions& options) {
    if (heading_has(table, column, "(^|[^a-z])[km]i?(b|bits?|bytes?)($|[^a-z])")) {
        throw BadInput("line {}: the sizes are headed {}; convert them to bytes or bits",
                       table.header.line, quote(table.header.at(column)));
    }
    return options.bits || heading_has(table, column, "(^|[^a-z])bits?($|[^a-z])") ? 0.125 : 1;
}

double frame_size(const Row& row, std::size_t column, std::size_t nr_fields) {
    const std::string text = row.at(column);
    const auto size = size_in(text);
    if (!size || *size < 0 || *size != std::floor(*size) || *size >= 8.0 * SBVS_MAX_BLOCK_SIZE) {
        throw BadInput(
            "line {}: {} in column {} is not the size of a frame; correct it or remove it",
            row.line, quote(text.substr(0, kLongestField)), column + 1);
    }
    // Such as a total, or a size that its own thousands separator has cut in two.
    const bool cut = row.fields.size() > nr_fields && is_numeric(row.at(column + 1));
    if (!is_frame(row) || cut) {
        throw BadInput(
            "line {}: it is not laid out as the frames before it; correct it or remove it",
            row.line);
    }
    return *size;
}

// Frames for each unit of the column. They may be in the order of decoding.
double frames_per_unit(std::span<const Row> rows, std::size_t column) {
    std::vector<std::pair<double, std::size_t>> times;  // and their rows
    std::vector<double> steps;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (const auto time = number(rows[i].at(column))) {
            steps.push_back(std::abs(*time - (times.empty() ? *time : times.back().first)));
            times.emplace_back(*time, i);
        }
    }
    if (times.size() < 2) {
        return 0;
    }
    std::vector<double> sorted = steps;
    std::ranges::sort(sorted);
    const double splice = kSplice * sorted[sorted.size() / 2];

    double frames = 0;
    double span = 0;
    for (std::size_t first = 0, end = 1; first < times.size(); ++end) {
        if (end == times.size() || steps[end] > splice) {
            const auto [earliest, latest] =
                std::ranges::minmax(std::span(times).subspan(first, end - first));
            frames += static_cast<double>(times[end - 1].second - times[first].second);
            span += latest.first - earliest.first;
            first = end;
        }
    }
    return span > 0 ? frames / span : 0;
}

double units_per_second(const Table& table, std::size_t column) {
    if (heading_has(table, column, "(^|[^a-z])ms|milli")) {
        return 1e3;
    }
    return heading_has(table, column, "(^|[^a-z])(us|usecs?)($|[^a-z])|\u00b5s|micro") ? 1e6 : 1;
}

// Without a heading, rising fractions are seconds. Whole numbers could count anything.
std::optional<double> rate_from_times(const Table& table, std::size_t sizes) {
    std::optional<std::size_t> unlikely;
    for (std::size_t column = 0; column < table.width(); ++column) {
        const bool named = heading_has(table, column, kTimeHeading);
        if (column == sizes ||
            !(named || (counts_up(table.rows, column) && has_fractions(table.rows, column)))) {
            continue;
        }
        const double rate = frames_per_unit(table.rows, column) * units_per_second(table, column);
        if (rate >= 1 && rate <= kHighestFrameRate) {
            return rate;
        }
        if (named && !unlikely) {
            unlikely = column;
        }
    }
    if (unlikely) {
        throw BadInput("line {}: the times under {} give no likely frame rate; give it with {}",
                       table.header.line, quote(table.header.at(*unlikely)), option("fps"));
    }
    return std::nullopt;
}

}  // namespace

Trace parse_trace(std::string_view bytes, const TraceOptions& options) {
    const Table table = table_of(bytes);
    const std::size_t column = options.column ? *options.column - 1 : size_column(table);
    const double unit = bytes_per_unit(table, column, options);
    const std::size_t nr_fields =
        table.header.fields.size() > column && heading_has(table, column, kSizeHeading)
            ? table.header.fields.size()
            : table.rows.front().fields.size();
    Trace trace;
    trace.frame_bytes.reserve(table.rows.size());
    for (const Row& row : table.rows) {
        trace.frame_bytes.push_back(frame_size(row, column, nr_fields) * unit);
    }
    trace.frames_per_second =
        options.frames_per_second ? options.frames_per_second : rate_from_times(table, column);
    return trace;
}

}  // namespace sbvs::plan
