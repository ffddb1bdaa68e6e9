// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/cue_list.hpp"

#include <algorithm>
#include <optional>
#include <span>

namespace sbvs::ingest {

namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr std::size_t kMaxDigits = 9;

using Lines = std::span<const std::string_view>;

// Word processors leave no-break spaces.
std::string_view without_blanks(std::string_view text) {
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view blank : {" ", "\t", "\u00a0", "\u3000"}) {
            text.remove_prefix(text.starts_with(blank) ? blank.size() : 0);
            text.remove_suffix(text.ends_with(blank) ? blank.size() : 0);
        }
    }
    return text;
}

bool is_counter(std::string_view line) {
    return !line.empty() && line.find_first_not_of(kDigits) == std::string_view::npos;
}

// These take what they read from the front of `text`.
std::string_view take_any(std::string_view& text, std::string_view letters) {
    const std::string_view taken = text.substr(0, text.find_first_not_of(letters));
    text.remove_prefix(taken.size());
    return taken;
}

// Such as 01:02:03,450. The hours or the fraction may be missing.
std::optional<std::int64_t> take_time(std::string_view& text) {
    std::int64_t seconds = 0;
    int parts = 0;
    for (;; text.remove_prefix(1)) {
        take_any(text, " ");
        const std::string_view digits = take_any(text, kDigits);
        if (digits.empty() || digits.size() > kMaxDigits) {
            return std::nullopt;
        }
        seconds = seconds * 60 + std::stol(std::string(digits));
        if (++parts == 3 || !text.starts_with(':')) {
            break;
        }
    }
    std::string fraction(take_any(text, ",.:").empty() ? "" : take_any(text, kDigits));
    fraction.resize(3, '0');
    return parts >= 2 ? std::optional(seconds * 1000 + std::stol(fraction)) : std::nullopt;
}

// Editors turn the hyphens of --> into a dash, or all of it into an arrow.
bool take_arrow(std::string_view& text) {
    text = without_blanks(text);
    const bool found = !take_any(text, "-> \u2013\u2014\u2192").empty();
    text = without_blanks(text);
    return found;
}

std::optional<ListedCue> parse_times(std::string_view line) {
    const bool has_arrowhead =
        line.find('>') != std::string_view::npos || line.find("\u2192") != std::string_view::npos;
    const auto start = take_time(line);
    const auto end = start && has_arrowhead && take_arrow(line) ? take_time(line) : std::nullopt;
    if (!end || (!line.empty() && line[0] != ' ' && line[0] != '\t')) {
        return std::nullopt;
    }
    return ListedCue{*start, *end, std::string(without_blanks(line))};
}

// Words may have an arrow in them too, but not among colons and digits.
bool is_meant_as_times(std::string_view line) {
    return parse_times(line) ||
           (line.find("-->") != std::string_view::npos && std::ranges::count(line, ':') >= 2 &&
            line.find_first_of(kDigits) != std::string_view::npos);
}

// From the lines between a cue's times and the next cue's.
std::string words_of(Lines lines, bool is_webvtt, bool has_counter) {
    // In WebVTT, notes and the next cue's name follow an empty line. In SRT, words may.
    if (is_webvtt) {
        lines = {lines.begin(), std::ranges::find(lines, "")};
    } else {
        while (!lines.empty() && lines.back().empty()) {
            lines = lines.first(lines.size() - 1);
        }
        if (has_counter && !lines.empty() && is_counter(lines.back())) {
            lines = lines.first(lines.size() - 1);
        }
    }
    std::string words;
    for (const std::string_view line : lines) {
        words.append(words.empty() || line.empty() ? "" : "\n").append(line);
    }
    return words;
}

}  // namespace

CueList parse_cue_list(std::string_view text) {
    std::vector<std::string_view> lines;
    std::vector<std::size_t> starts;  // of cues, among the lines
    while (!text.empty()) {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(text.size(), line.size() + 1));
        lines.push_back(without_blanks(line));
        if (is_meant_as_times(lines.back())) {
            starts.push_back(lines.size() - 1);
        }
    }
    CueList list;
    if (starts.empty()) {
        return list;
    }
    const Lines heading = Lines(lines).first(starts.front());
    list.is_webvtt =
        std::ranges::any_of(heading, [](auto line) { return line.starts_with("WEBVTT"); });
    const bool is_numbered = std::ranges::any_of(heading, is_counter);

    for (std::size_t i = 0; i < starts.size(); i++) {
        std::optional<ListedCue> cue = parse_times(lines[starts[i]]);
        if (!cue) {
            list.bad_lines.push_back(starts[i] + 1);
            continue;
        }
        const bool is_last = i + 1 == starts.size();
        const std::size_t next = is_last ? lines.size() : starts[i + 1];
        cue->text = words_of(Lines(lines).first(next).subspan(starts[i] + 1), list.is_webvtt,
                             !is_last && (is_numbered || !lines[next - 1].empty()));
        list.cues.push_back(std::move(*cue));
    }
    return list;
}

}  // namespace sbvs::ingest
