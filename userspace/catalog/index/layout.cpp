// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/layout.hpp"

#include <array>
#include <charconv>

#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

constexpr std::string_view kDecluster = "decluster:";
constexpr std::uint32_t kLongestRun = 65536;

}  // namespace

Layout parse_layout(std::string_view text) {
    for (const Layout layout : {Layout{Layout::kWide}, {Layout::kRotate}, {Layout::kSingle}}) {
        if (text == format_layout(layout)) {
            return layout;
        }
    }
    if (text.starts_with(kDecluster)) {
        Layout layout;
        const auto [end, error] =
            std::from_chars(text.begin() + kDecluster.size(), text.end(), layout.run);
        if (error == std::errc() && end == text.end() && layout.run >= 1 &&
            layout.run <= kLongestRun) {
            return layout;
        }
    }
    throw BadInput("{} is not one of wide, rotate, single and decluster:N, with N from 1 to {}",
                   quote(text), kLongestRun);
}

std::string format_layout(Layout layout) {
    switch (layout.run) {
        case Layout::kWide:
            return "wide";
        case Layout::kRotate:
            return "rotate";
        case Layout::kSingle:
            return "single";
        default:
            return fmt::format("{}{}", kDecluster, layout.run);
    }
}

Redundancy parse_redundancy(std::string_view text) {
    for (const auto redundancy : {Redundancy::kNone, Redundancy::kMirror, Redundancy::kParity}) {
        if (text == format_redundancy(redundancy)) {
            return redundancy;
        }
    }
    throw BadInput("{} is not one of none, mirror and parity", quote(text));
}

std::string format_redundancy(Redundancy redundancy) {
    constexpr std::array kNames{"none", "mirror", "parity"};
    return kNames.at(static_cast<std::size_t>(redundancy));
}

bool goes_with(Redundancy redundancy, Layout layout) {
    return redundancy != Redundancy::kParity || layout.run <= Layout::kRotate;
}

void check_redundancy(Redundancy redundancy, Layout layout, std::size_t nr_disks) {
    if (!goes_with(redundancy, layout)) {
        throw BadInput("parity needs the layout rotate or wide; {} can have a mirror",
                       format_layout(layout));
    }
    const std::size_t least = 1 + static_cast<std::size_t>(redundancy);
    if (nr_disks < least) {
        throw Conflict("{} needs at least {} working disks, not {}", format_redundancy(redundancy),
                       least, nr_disks);
    }
}

}  // namespace sbvs::catalog
