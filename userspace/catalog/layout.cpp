// SPDX-License-Identifier: GPL-2.0
#include "catalog/layout.hpp"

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
    throw Error("{} is not one of wide, rotate, single and decluster:N, with N from 1 to {}",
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

}  // namespace sbvs::catalog
