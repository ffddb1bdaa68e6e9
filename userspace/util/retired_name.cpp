// SPDX-License-Identifier: GPL-2.0
#include "util/retired_name.hpp"

#include <fmt/core.h>

namespace sbvs {
namespace {

constexpr char kRetiredMark = '\x1f';
constexpr std::size_t kSuffixSize = 17;
constexpr std::size_t kLongestTitleName = 255;

}  // namespace

std::string retired_name(std::string_view name, std::uint64_t stamp) {
    std::size_t size = std::min(name.size(), kLongestTitleName - kSuffixSize);
    while (size > 0 && size < name.size() && (name[size] & 0xc0) == 0x80) {
        --size;  // not within a character
    }
    return fmt::format("{}{}{:016x}", name.substr(0, size), kRetiredMark, stamp);
}

bool is_retired(std::string_view name) {
    return name.size() > kSuffixSize && name[name.size() - kSuffixSize] == kRetiredMark &&
           name.find_last_not_of("0123456789abcdef") == name.size() - kSuffixSize;
}

std::string shown_name(std::string_view name) {
    return std::string(is_retired(name) ? name.substr(0, name.size() - kSuffixSize) : name);
}

}  // namespace sbvs
