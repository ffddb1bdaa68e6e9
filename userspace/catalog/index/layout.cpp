// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/layout.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <optional>

#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

constexpr std::string_view kDecluster = "decluster:";
constexpr std::string_view kWideOver = "wide:";
constexpr std::uint32_t kLongestRun = 65536;

std::optional<std::uint32_t> number_after(std::string_view prefix, std::string_view text,
                                          std::uint32_t least, std::uint32_t most) {
    if (!text.starts_with(prefix)) {
        return std::nullopt;
    }
    std::uint32_t number = 0;
    const auto [end, error] = std::from_chars(text.begin() + prefix.size(), text.end(), number);
    const bool good = error == std::errc() && end == text.end();
    return good && number >= least && number <= most ? std::optional(number) : std::nullopt;
}

std::string format_pattern(Layout layout) {
    switch (layout.run) {
        case Layout::kWide:
            return layout.width == 0 ? "wide" : fmt::format("{}{}", kWideOver, layout.width);
        case Layout::kRotate:
            return "rotate";
        case Layout::kSingle:
            return "single";
        default:
            return fmt::format("{}{}", kDecluster, layout.run);
    }
}

Layout parse_pattern(std::string_view text) {
    for (const Layout layout : {Layout{Layout::kWide}, {Layout::kRotate}, {Layout::kSingle}}) {
        if (text == format_pattern(layout)) {
            return layout;
        }
    }
    if (const auto run = number_after(kDecluster, text, 1, kLongestRun)) {
        return {*run};
    }
    if (const auto width = number_after(kWideOver, text, 2, SBVS_MAX_DISKS)) {
        return {Layout::kWide, *width};
    }
    throw BadInput(
        "{} is not one of rotate, single, wide, wide:N with N from 2 to {}, and decluster:N with "
        "N from 1 to {}",
        quote(text), SBVS_MAX_DISKS, kLongestRun);
}

std::uint64_t parse_subset(std::string_view text) {
    constexpr std::uint32_t kLast = SBVS_MAX_DISKS - 1;
    std::uint64_t subset = 0;
    for (std::size_t start = 0; start <= text.size();) {
        const std::string_view range = text.substr(start, text.find(',', start) - start);
        const std::size_t dash = std::min(range.find('-'), range.size());
        const auto first = number_after("", range.substr(0, dash), 0, kLast);
        const auto last =
            dash < range.size() ? number_after("-", range.substr(dash), 0, kLast) : first;
        if (!first || !last || *first > *last) {
            throw BadInput("{} is not a list of disk numbers from 0 to {}, such as 0-3,6",
                           quote(text), kLast);
        }
        subset |= (UINT64_MAX << *first) & (UINT64_MAX >> (kLast - *last));
        start += range.size() + 1;
    }
    return subset;
}

std::string format_subset(std::uint64_t subset) {
    std::string text;
    while (subset != 0) {
        const int first = std::countr_zero(subset);
        const int last = first + std::countr_one(subset >> first) - 1;
        text += fmt::format("{}{}", text.empty() ? '@' : ',', first);
        text += last > first ? fmt::format("-{}", last) : "";
        subset &= UINT64_MAX << last << 1;
    }
    return text;
}

}  // namespace

Layout parse_layout(std::string_view text) {
    const std::size_t at = text.find('@');
    Layout layout = parse_pattern(text.substr(0, at));
    layout.subset = at == std::string_view::npos ? 0 : parse_subset(text.substr(at + 1));
    return layout;
}

std::string format_layout(Layout layout) {
    return format_pattern(layout) + format_subset(layout.subset);
}

Redundancy parse_redundancy(std::string_view text) {
    for (const auto redundancy :
         {Redundancy::kNone, Redundancy::kMirror, Redundancy::kParity, Redundancy::kParity2}) {
        if (text == format_redundancy(redundancy)) {
            return redundancy;
        }
    }
    throw BadInput("{} is not one of none, mirror, parity and parity2", quote(text));
}

std::string format_redundancy(Redundancy redundancy) {
    constexpr std::array kNames{"none", "mirror", "parity", "parity2"};
    return kNames.at(static_cast<std::size_t>(redundancy));
}

bool goes_with(Redundancy redundancy, Layout layout) {
    return !is_parity(redundancy) || layout.run <= Layout::kRotate;
}

void check_redundancy(Redundancy redundancy, Layout layout, std::size_t nr_disks) {
    if (!goes_with(redundancy, layout)) {
        throw BadInput("{} needs the layout rotate or wide; {} can have a mirror",
                       format_redundancy(redundancy), format_layout(layout));
    }
    const std::size_t least = 1 + static_cast<std::size_t>(redundancy);
    if (layout.subset != 0 && nr_disks < least) {
        throw Conflict("{} has {}, and redundancy {} needs at least {}", format_layout(layout),
                       count_of(nr_disks, "working disk"), format_redundancy(redundancy), least);
    }
    if (nr_disks < least) {
        throw Conflict("{} needs at least {} working disks, not {}", format_redundancy(redundancy),
                       least, nr_disks);
    }
}

}  // namespace sbvs::catalog
