// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/cue_decoder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "ingest/subtitle/ass_markup.hpp"
#include "ingest/text/code_page.hpp"
#include "ingest/text/decode.hpp"

namespace sbvs::ingest {

namespace {

// How long a cue without a duration stays, unless another comes.
constexpr std::int64_t kUsualCueDuration = 4 * kStampsPerSecond;
constexpr std::size_t kLegacySampleSize = 4096;
constexpr std::size_t kMp4LengthSize = 2;

enum EventField { kStyleField = 2, kEffectField = 7, kTextField = 8 };

bool is_one_of(std::string_view tag, std::initializer_list<std::string_view> tags) {
    return std::ranges::find(tags, tag) != tags.end();
}

// libass reads the header, and FFmpeg's decoder would only refuse one that it finds odd.
AvParameters without_ass_header(const AVCodecParameters& input) {
    AvParameters copy = copy_parameters(input);
    if (input.codec_id == AV_CODEC_ID_ASS) {
        av_freep(&copy->extradata);
        copy->extradata_size = 0;
    }
    return copy;
}

// WebVTT counts lines from the top, or gives a percentage of the height.
bool is_placed_high(const AVPacket& packet) {
    constexpr std::string_view kSetting = "line:";
    std::size_t size = 0;
    const std::uint8_t* data = av_packet_get_side_data(&packet, AV_PKT_DATA_WEBVTT_SETTINGS, &size);
    std::string_view line = text_of({data, size});
    const std::size_t setting = line.find(kSetting);
    if (setting == std::string_view::npos) {
        return false;
    }
    line = line.substr(setting + kSetting.size());
    line = line.substr(0, line.find_first_of(" ,"));
    int number = -1;
    std::from_chars(line.data(), line.data() + line.size(), number);
    return number >= 0 && number < (line.ends_with('%') ? 40 : 6);
}

// In ASS, braces without a tag hold a comment. In the other kinds they are meant to be seen.
std::string with_braces_escaped(std::string_view text) {
    std::string escaped;
    for (; !text.empty(); text.remove_prefix(1)) {
        const bool is_bare = text[0] == '{' && !text.starts_with("{\\") && !escaped.ends_with('\\');
        escaped += is_bare ? "\\{" : text.substr(0, 1);
    }
    return escaped;
}

// FFmpeg resolves none of HTML's references in SRT, and only some in WebVTT.
void resolve_references(std::string& text, bool is_webvtt) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 7> kReferences{
        {{"&quot;", "\""},
         {"&apos;", "'"},
         {"&#39;", "'"},
         {"&nbsp;", "\\h"},
         {"&lt;", "<"},
         {"&gt;", ">"},
         {"&amp;", "&"}}};
    for (const auto& [reference, character] : std::span(kReferences).first(is_webvtt ? 3 : 7)) {
        for (std::size_t at = 0; (at = text.find(reference, at)) != std::string::npos; at++) {
            text.replace(at, reference.size(), character);
        }
    }
}

}  // namespace

CueDecoder::CueDecoder(const AVCodecParameters& input, std::string language)
    : language_(std::move(language)), decoder_(*without_ass_header(input)) {
    if (input.codec_id == AV_CODEC_ID_ASS) {
        header_ = decode_text(ByteView(input.extradata, input.extradata_size), language_).text;
    }
}

void CueDecoder::push(AVPacket& packet) {
    if (packet.pts == AV_NOPTS_VALUE) {
        return;
    }
    if (last_is_open_ && packet.pts > cues_.back().start) {
        cues_.back().end = std::min(cues_.back().end, packet.pts);
    }
    if (const AvSubtitle subtitle = decoder_.decode(*as_utf8(packet))) {
        for (const AVSubtitleRect* rect : std::span(subtitle->rects, subtitle->num_rects)) {
            add_cue(rect->ass != nullptr ? rect->ass : "", packet);
        }
    }
}

std::vector<std::string> CueDecoder::notes() const {
    std::vector<std::string> notes = decoder_.notes();
    if (!code_page_.empty()) {
        notes.push_back(fmt::format("the text is not Unicode, and was read as {}", code_page_));
    }
    return notes;
}

AvPacket CueDecoder::as_utf8(const AVPacket& packet) {
    const ByteView bytes = bytes_of(packet);
    if (decoder_.codec().codec_id != AV_CODEC_ID_MOV_TEXT) {
        return make_packet(bytes_of(recode(bytes)));
    }
    // MP4 has the text's length before it, and after it styles, which count its characters.
    if (bytes.size() < kMp4LengthSize) {
        return make_packet(bytes);
    }
    const ByteView rest = bytes.subspan(kMp4LengthSize);
    const ByteView old = rest.first(std::min<std::size_t>(bytes[0] << 8 | bytes[1], rest.size()));
    const std::string text = recode(old).substr(0, UINT16_MAX);
    std::string sample{static_cast<char>(text.size() >> 8), static_cast<char>(text.size())};
    return make_packet(bytes_of(sample.append(text).append(text_of(rest.subspan(old.size())))));
}

// One cue is too short to guess from, so those before it have a say.
std::string CueDecoder::recode(ByteView text) {
    if (legacy_sample_.size() < kLegacySampleSize) {
        DecodedText decoded = decode_text(text, language_);
        if (decoded.guessed.empty()) {
            return std::move(decoded.text);
        }
        legacy_sample_.append(text_of(text)).append("\n");
        code_page_ = guess_code_page(legacy_sample_, language_);
    }
    return decode_text(text, language_, code_page_).text;
}

void CueDecoder::add_cue(std::string_view event, const AVPacket& packet) {
    std::array<std::string_view, kTextField> fields;
    std::string_view text = event;
    for (std::string_view& field : fields) {
        field = text.substr(0, text.find(','));
        text.remove_prefix(std::min(text.size(), field.size() + 1));
    }
    const bool has_styles = !header_.empty();
    const std::string markup = has_styles ? std::string(text) : with_braces_escaped(text);
    std::vector<MarkupPiece> pieces = split_markup(markup);
    // A fade would take several pictures, and make the words late.
    std::erase_if(pieces, [&](const MarkupPiece& piece) {
        return has_styles ? piece.tag == "fad"
                          : !is_one_of(piece.tag, {"", "i", "b", "u", "s", "c", "1c", "an", "r"});
    });
    const bool is_blank = std::ranges::all_of(pieces, [](const MarkupPiece& piece) {
        return !piece.tag.empty() || piece.value.find_first_not_of(" \n") == std::string::npos;
    });
    if (is_blank || (has_styles && packet.duration == 0)) {
        return;
    }
    const bool moves = std::ranges::any_of(pieces, [](const MarkupPiece& piece) {
        return is_one_of(piece.tag, {"t", "move", "fade", "k", "K", "kf", "ko"});
    });
    if (is_placed_high(packet)) {
        pieces.insert(pieces.begin(), {"an", "8"});
    }

    last_is_open_ = packet.duration <= 0;
    Cue cue{.start = packet.pts,
            .end = packet.pts + (last_is_open_ ? kUsualCueDuration : packet.duration),
            .fields = std::string(has_styles ? event.substr(0, event.size() - text.size())
                                             : "0,0,Default,,0,0,0,,"),
            .style = std::string(fields[kStyleField]),
            .text = join_markup(pieces),
            .is_animated = moves || fields[kEffectField].find(';') != std::string_view::npos};
    if (!has_styles) {
        resolve_references(cue.text, decoder_.codec().codec_id == AV_CODEC_ID_WEBVTT);
    }
    cues_.push_back(std::move(cue));
}

}  // namespace sbvs::ingest
