// SPDX-License-Identifier: GPL-2.0
#include "ingest/text/chapters.hpp"

#include <sstream>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ingest {
namespace {

std::string chapter_name(std::string_view text) {
    std::string name = plain_line(text, SIZE_MAX);
    if (name.size() > format::kMaxLabelSize) {
        throw BadInput("a name has at most {} bytes", format::kMaxLabelSize);
    }
    return name;
}

void parse_chapter_line(std::string_view line, std::vector<format::Chapter>& chapters) {
    const bool numbered = line.starts_with("CHAPTER");
    const std::string_view first = line.substr(0, line.find_first_of(numbered ? "=" : "= "));
    std::string_view rest = line.substr(std::min(first.size() + 1, line.size()));
    if (!numbered) {
        rest.remove_prefix(rest.starts_with("- ") || rest.starts_with("= ") ? 2 : 0);
        chapters.push_back({parse_time(first), chapter_name(rest)});
    } else if (!first.ends_with("NAME")) {
        chapters.push_back({parse_time(rest)});
    } else if (!chapters.empty()) {
        chapters.back().name = chapter_name(rest);
    } else {
        throw BadInput("a name comes before its time");
    }
    if (chapters.size() > format::kMaxChapters) {
        throw BadInput("a title has at most {} chapters", format::kMaxChapters);
    }
}

}  // namespace

std::vector<format::Chapter> parse_chapters(std::string_view text) {
    std::vector<format::Chapter> chapters;
    std::istringstream lines{std::string(text)};
    std::size_t number = 1;
    for (std::string line; std::getline(lines, line); ++number) {
        line = plain_line(line, SIZE_MAX);
        try {
            if (!line.empty() && !line.starts_with('#')) {
                parse_chapter_line(line, chapters);
            }
        } catch (const Error& error) {
            throw BadInput("line {} is not a chapter such as \"12:30 The Chase\": {}", number,
                           shorten(error.what(), format::kMaxLabelSize));
        }
    }
    if (chapters.empty()) {
        throw BadInput("the file has no chapters");
    }
    return chapters;
}

}  // namespace sbvs::ingest
