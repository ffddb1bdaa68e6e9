// SPDX-License-Identifier: GPL-2.0
// Reads the input as an .nfo file, the tags of a file's name, a list of cues, and a packet of ASS
// or of MP4 text. All that comes out must be UTF-8, and no cue may put markup into WebVTT.
#include <unicode/unistr.h>

#include "ingest/subtitle/cue_list.hpp"
#include "ingest/subtitle/webvtt.hpp"
#include "ingest/text/decode.hpp"
#include "ingest/text/language.hpp"
#include "ingest/text/nfo.hpp"
#include "require.hpp"

namespace sbvs::fuzz {
namespace {

using namespace ingest;

void require_utf8(const std::string& text) {
    std::string again;
    require(icu::UnicodeString::fromUTF8(text).toUTF8String(again) == text);
}

void check_webvtt(AVCodecID codec, ByteView bytes) {
    std::string header = "[V4+ Styles]\nFormat: Name, Italic, Alignment\nStyle: Top,1,8\n";
    AVCodecParameters input{.codec_type = AVMEDIA_TYPE_SUBTITLE, .codec_id = codec};
    if (codec == AV_CODEC_ID_ASS) {
        input.extradata = reinterpret_cast<std::uint8_t*>(header.data());
        input.extradata_size = header.size();
    }
    CueDecoder decoder(input, "");
    const AvPacket packet = make_packet(bytes);
    packet->pts = packet->duration = kStampsPerSecond;
    decoder.push(*packet);

    const std::string file = write_webvtt(decoder, 0, INT64_MAX);
    require_utf8(file);
    const CueList list = parse_cue_list(file);
    require(list.cues.size() <= 1 && list.bad_lines.empty());
    require(file.find("\n\n") == file.rfind("\n\n"));
    for (std::size_t at = 0; (at = file.find('<', at)) != std::string::npos; at++) {
        const std::string tag = file.substr(at + (file[at + 1] == '/' ? 2 : 1), 2);
        require(tag == "i>" || tag == "b>" || tag == "u>");
    }
}

void check_text(ByteView bytes) {
    silence_av();
    if (const auto description = parse_nfo(bytes)) {
        require_utf8(description->heading + description->summary + description->age_rating);
        require(description->heading.size() <= format::kMaxLabelSize);
    }
    const format::Language language = language_of_tags(text_of(bytes));
    require(language.code.empty() || language.code.size() == 3);

    const std::string text = decode_text(bytes, language.code).text;
    require_utf8(text);
    const CueList list = parse_cue_list(text);
    for (const ListedCue& cue : list.cues) {
        check_webvtt(list.is_webvtt ? AV_CODEC_ID_WEBVTT : AV_CODEC_ID_SUBRIP, bytes_of(cue.text));
    }
    check_webvtt(AV_CODEC_ID_ASS, bytes);
    check_webvtt(AV_CODEC_ID_MOV_TEXT, bytes);
}

}  // namespace
}  // namespace sbvs::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    sbvs::fuzz::check_text({data, size});
    return 0;
}
