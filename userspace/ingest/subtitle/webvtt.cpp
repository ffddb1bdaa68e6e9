// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/webvtt.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "ingest/subtitle/ass_markup.hpp"
#include "ingest/subtitle/ass_script.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::string_view kEmphases = "ibu";

std::string webvtt_time(std::int64_t time) {
    const std::int64_t ms = av_rescale(time, 1000, kStampsPerSecond);
    return fmt::format("{:02}:{:02}:{:02}.{:03}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60,
                       ms % 1000);
}

// Turns one cue's markup into WebVTT's.
class CueText {
public:
    CueText(const Cue& cue, const ASS_Style* style)
        : usual_(style != nullptr && style->Italic != 0 ? "i" : ""),
          wanted_(usual_),
          is_high_(style != nullptr && (style->Alignment & VALIGN_TOP) != 0) {
        for (const auto& [tag, value] : split_markup(cue.text)) {
            if (!tag.empty()) {
                obey(tag, value);
            } else if (!is_drawing_) {
                add_words(value);
            }
        }
        close_emphases(0);
    }

    const std::string& text() const { return text_; }
    bool is_high() const { return is_high_; }

private:
    void obey(std::string_view tag, std::string_view value) {
        int number = 0;
        std::from_chars(value.data(), value.data() + value.size(), number);
        if (tag.size() == 1 && kEmphases.find(tag) != std::string_view::npos) {
            std::erase(wanted_, tag[0]);
            // Bold may also be a weight.
            wanted_ += number == 1 || number >= 600 ? tag : "";
        } else if (tag == "r") {
            wanted_ = usual_;
        } else if (tag == "p") {
            is_drawing_ = number > 0;
        } else if (tag == "an") {
            is_high_ = number >= 7;
        } else if (tag == "a") {
            is_high_ = (number & VALIGN_TOP) != 0;
        }
    }

    void add_words(std::string_view words) {
        for (; !words.empty(); words.remove_prefix(1)) {
            const char escape = words.size() > 1 && words[0] == '\\' ? words[1] : '\0';
            const bool is_escape = std::string_view("Nnh{}").find(escape) != std::string_view::npos;
            words.remove_prefix(is_escape ? 1 : 0);
            if (escape == 'N') {
                gap_ = "\n";
            } else if (escape == 'n' || static_cast<std::uint8_t>(words[0]) <= ' ') {
                gap_ = gap_.empty() ? " " : gap_;
            } else {
                add_visible(escape == 'h' ? "\u00a0" : words.substr(0, 1));
            }
        }
    }

    // Gaps wait for something visible, as an empty line would end the cue.
    void add_visible(std::string_view letter) {
        close_emphases(std::min(open_.find_first_not_of(wanted_), open_.size()));
        text_ += text_.empty() ? "" : gap_;
        gap_ = {};
        for (const char emphasis : wanted_) {
            if (open_.find(emphasis) == std::string::npos) {
                open_ += emphasis;
                text_ += fmt::format("<{}>", emphasis);
            }
        }
        text_ += letter == "&" ? "&amp;" : letter == "<" ? "&lt;" : letter == ">" ? "&gt;" : letter;
    }

    void close_emphases(std::size_t kept) {
        for (; open_.size() > kept; open_.pop_back()) {
            text_ += fmt::format("</{}>", open_.back());
        }
    }

    // Each has a letter for an emphasis.
    std::string usual_;
    std::string wanted_;
    std::string open_;
    bool is_high_;
    bool is_drawing_ = false;
    std::string_view gap_;
    std::string text_;
};

}  // namespace

std::string write_webvtt(const CueDecoder& decoder, std::int64_t origin, std::int64_t end) {
    std::vector<const Cue*> cues;
    for (const Cue& cue : decoder.cues()) {
        if (cue.end > origin && cue.start < end) {
            cues.push_back(&cue);
        }
    }
    std::ranges::stable_sort(cues, {}, &Cue::start);

    const AssScript script(decoder.header());
    std::string file = "WEBVTT\n";
    std::string last;
    for (const Cue* cue : cues) {
        const CueText words(*cue, script.style(cue->style));
        std::string block =
            fmt::format("\n{} --> {}{}\n{}\n", webvtt_time(std::max(cue->start, origin) - origin),
                        webvtt_time(std::min(cue->end, end) - origin),
                        words.is_high() ? " line:0" : "", words.text());
        // ASS draws the same words in several layers.
        if (!words.text().empty() && block != last) {
            file += block;
            last = std::move(block);
        }
    }
    return file;
}

}  // namespace sbvs::ingest
