// SPDX-License-Identifier: GPL-2.0
#include "subtitle_files.hpp"

#include <fmt/core.h>

#include "ffmpeg.hpp"
#include "ingest/text/decode.hpp"

namespace sbvs::ingest::test {

namespace {

std::string pgs_bytes(std::initializer_list<int> values) {
    return {values.begin(), values.end()};
}

std::string pgs_words(std::initializer_list<int> values) {
    std::string words;
    for (const int value : values) {
        words += pgs_bytes({value >> 8, value});
    }
    return words;
}

std::string pgs_segment(int pts, int type, const std::string& body) {
    return "PG" + pgs_words({pts >> 16, pts, 0, 0}) + pgs_bytes({type}) +
           pgs_words({static_cast<int>(body.size())}) + body;
}

// As on a disc, only the composition has the time to show it. The rest are earlier.
std::string pgs_display_set(int second, const Box& box, bool is_shown) {
    const int pts = second * 90000;
    const int early = pts - 9000;
    std::string pixels;
    for (int line = 0; line < box.height; line++) {
        pixels += pgs_bytes({0, 0xc0 | box.width >> 8, box.width, 1, 0, 0});
    }
    std::string composition = pgs_words({1920, 1080}) + pgs_bytes({0x10, 0, second, 0x80, 0, 0});
    composition += is_shown ? '\1' + pgs_words({0, 0, box.x, box.y}) : pgs_bytes({0});
    std::string set = pgs_segment(pts, 0x16, composition);
    if (is_shown) {
        const int size = pixels.size() + 4;
        set += pgs_segment(early, 0x14, pgs_bytes({0, 0, 1, 219, 138, 16, 255}));
        set += pgs_segment(
            early, 0x15,
            pgs_bytes({0, 0, 0, 0xc0, 0}) + pgs_words({size, box.width, box.height}) + pixels);
    }
    return set + pgs_segment(early, 0x80, "");
}

}  // namespace

std::string write_text(const std::string& name, std::string_view text) {
    return write_file(name, ingest::bytes_of(text));
}

std::string ass_script(const std::string& events) {
    return "[Script Info]\nScriptType: v4.00+\nPlayResX: 640\nPlayResY: 360\n\n[V4+ Styles]\n"
           "Format: Name, Fontname, Fontsize, PrimaryColour, Italic, ScaleX, ScaleY, Alignment\n"
           "Style: Default,Arial,40,&H00FFFFFF,0,100,100,2\n"
           "Style: Sign,Arial,40,&H000000FF,-1,100,100,8\n\n[Events]\n"
           "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n" +
           events;
}

std::string write_pgs(const std::string& name, const Box& box) {
    std::string file;
    for (int second = 1; second <= 4; second++) {
        file += pgs_display_set(second, box, second % 2 == 1);
    }
    return write_text(name, file);
}

std::string write_vobsub(const std::string& name, const Box& box) {
    const std::string colours =
        "000000, ffff00, 0000ff, ffffff, 000000, 000000, 000000, 000000, "
        "000000, 000000, 000000, 000000, 000000, 000000, 000000, 000000";
    run_ffmpeg(fmt::format(
        "-fix_sub_duration -i '{}' -map 0 -c:s dvdsub -palette '{}' -frames:s 1 -f vob '{}'",
        write_pgs(name + ".sup", box), colours, scratch_path(name + ".sub")));
    return write_text(name + ".idx",
                      "# VobSub index file, v7 (do not modify this line!)\r\nsize: 1920x1080\r\n"
                      "palette: " +
                          colours +
                          "\r\nid: de, index: 0\r\n"
                          "timestamp: 00:00:01:000, filepos: 000000000\r\n");
}

}  // namespace sbvs::ingest::test
