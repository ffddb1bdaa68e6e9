// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/ass_markup.hpp"

#include <algorithm>

namespace sbvs::ingest {

namespace {

// Up to the next backslash, but for those in brackets, as in \t(\fs20).
std::size_t tag_size(std::string_view tags) {
    int depth = 0;
    std::size_t size = 0;
    for (; size < tags.size() && (tags[size] != '\\' || depth > 0); size++) {
        depth += (tags[size] == '(') - (tags[size] == ')');
    }
    return size;
}

std::size_t name_size(std::string_view tag) {
    // The values of these two are words.
    if (tag.starts_with('r') || tag.starts_with("fn")) {
        return tag[0] == 'r' ? 1 : 2;
    }
    return std::min(tag.find_first_not_of("abcdefghijklmnopqrstuvwxyz", 1), tag.size());
}

void split_tags(std::string_view tags, std::vector<MarkupPiece>& pieces) {
    for (std::size_t start = 0; (start = tags.find('\\')) != std::string_view::npos;) {
        tags.remove_prefix(start + 1);
        const std::string_view tag = tags.substr(0, tag_size(tags));
        if (!tag.empty()) {
            pieces.push_back({tag.substr(0, name_size(tag)), tag.substr(name_size(tag))});
        }
        tags.remove_prefix(tag.size());
    }
}

}  // namespace

std::vector<MarkupPiece> split_markup(std::string_view text) {
    std::vector<MarkupPiece> pieces;
    while (!text.empty()) {
        std::size_t open = text.find('{');
        while (open != std::string_view::npos && open > 0 && text[open - 1] == '\\') {
            open = text.find('{', open + 1);
        }
        const std::size_t close = text.find('}', open);
        if (close == std::string_view::npos) {
            pieces.push_back({.value = text});
            break;
        }
        if (open > 0) {
            pieces.push_back({.value = text.substr(0, open)});
        }
        split_tags(text.substr(open, close - open), pieces);
        text.remove_prefix(close + 1);
    }
    return pieces;
}

std::string join_markup(const std::vector<MarkupPiece>& pieces) {
    std::string text;
    for (const auto& [tag, value] : pieces) {
        if (tag.empty()) {
            text += value;
        } else {
            text.append("{\\").append(tag).append(value).append("}");
        }
    }
    return text;
}

}  // namespace sbvs::ingest
