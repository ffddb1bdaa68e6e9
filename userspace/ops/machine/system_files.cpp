// SPDX-License-Identifier: GPL-2.0
#include "ops/machine/system_files.hpp"

#include <algorithm>
#include <charconv>
#include <fstream>
#include <sstream>

namespace sbvs::ops {
namespace {

std::string trimmed(std::string_view text) {
    constexpr std::string_view kSpace = " \t\n";
    text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
    return std::string(text.substr(0, text.find_last_not_of(kSpace) + 1));
}

}  // namespace

std::optional<std::uint64_t> leading_number(std::string_view text) {
    std::uint64_t number = 0;
    const auto result = std::from_chars(text.data(), text.data() + text.size(), number);
    return result.ec == std::errc{} ? std::optional(number) : std::nullopt;
}

bool SystemFiles::exists(const Path& path) const {
    std::error_code unknown;
    return std::filesystem::exists(real(path), unknown);
}

std::optional<std::string> SystemFiles::bytes(const Path& path) const {
    std::ifstream file(real(path), std::ios::binary);
    std::string all;
    for (std::array<char, 4096> part{}; file;) {
        all.append(part.data(), file.read(part.data(), part.size()).gcount());
    }
    return file.eof() && !file.bad() ? std::optional(all) : std::nullopt;
}

std::optional<std::string> SystemFiles::text(const Path& path) const {
    const auto all = bytes(path);
    return all ? std::optional(trimmed(*all)) : std::nullopt;
}

std::optional<std::uint64_t> SystemFiles::number(const Path& path) const {
    return leading_number(text(path).value_or(""));
}

std::optional<std::string> SystemFiles::field(const Path& path, std::string_view key) const {
    std::istringstream lines(bytes(path).value_or(""));
    for (std::string line; std::getline(lines, line);) {
        const std::size_t colon = line.find(':');
        if (colon != std::string::npos && trimmed(line.substr(0, colon)) == key) {
            return trimmed(line.substr(colon + 1));
        }
    }
    return std::nullopt;
}

std::vector<SystemFiles::Path> SystemFiles::list(const Path& directory) const {
    std::vector<Path> paths;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(real(directory), error), end;
         !error && entry != end; entry.increment(error)) {
        paths.push_back(directory / entry->path().filename());
    }
    std::ranges::sort(paths);
    return paths;
}

std::optional<SystemFiles::Path> SystemFiles::resolve(const Path& path) const {
    std::error_code error;
    const Path found = std::filesystem::canonical(real(path), error);
    if (error) {
        return std::nullopt;
    }
    return "/" / found.lexically_relative(std::filesystem::canonical(root_, error));
}

}  // namespace sbvs::ops
