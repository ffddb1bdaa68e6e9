// SPDX-License-Identifier: GPL-2.0
#include "ffmpeg.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "util/error.hpp"

namespace sbvs::ingest::test {

namespace {

namespace fs = std::filesystem;

constexpr int kNumberBits = 12;

class ScratchFolder {
public:
    ScratchFolder() : path_(fs::temp_directory_path() / "sbvs-ingest-XXXXXX") {
        if (mkdtemp(path_.data()) == nullptr) {
            throw Failed("cannot make {}", path_);
        }
    }
    ~ScratchFolder() { fs::remove_all(path_); }

    const std::string& path() const { return path_; }

private:
    std::string path_;
};

std::string read_text(const std::string& path) {
    const Bytes bytes = read_file(path);
    return {bytes.begin(), bytes.end()};
}

std::string run(const std::string& command) {
    const std::string out = scratch_path("out");
    const std::string errors = scratch_path("errors");
    if (std::system(fmt::format("{} </dev/null >'{}' 2>'{}'", command, out, errors).c_str()) != 0) {
        throw Failed("{} failed: {}", command, read_text(errors));
    }
    return read_text(out);
}

std::vector<std::string> lines_of(const std::string& text) {
    std::vector<std::string> lines;
    std::istringstream stream(text);
    for (std::string line; std::getline(stream, line);) {
        if (!line.empty()) {
            lines.push_back(line);
        }
    }
    return lines;
}

}  // namespace

std::string scratch_path(const std::string& name) {
    static const ScratchFolder folder;
    return folder.path() + "/" + name;
}

std::string write_file(const std::string& name, ByteView bytes) {
    std::string path = scratch_path(name);
    std::ofstream(path, std::ios::binary)
        .write(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    return path;
}

Bytes read_file(const std::string& path) {
    Bytes bytes(fs::file_size(path));
    std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(bytes.data()), bytes.size());
    return bytes;
}

std::string run_ffmpeg(const std::string& arguments) {
    return run("ffmpeg -y -v warning " + arguments);
}

std::string run_ffprobe(const std::string& arguments) {
    return run("ffprobe -v error " + arguments);
}

std::string make_clip(const std::string& name, double seconds, const std::string& output_options) {
    std::string path = scratch_path(name);
    if (!fs::exists(path)) {
        run_ffmpeg(fmt::format(
            "-f lavfi -i \"color=s={0}x2:r={1},format=gray,geq=255*mod(floor(N/pow(2\\,X))\\,2),"
            "scale=192:16:flags=neighbor,format=yuv420p[number];testsrc2=s=192x96:r={1}[picture];"
            "[number][picture]vstack\" -f lavfi -i sine=r=48000:b=4 -t {2} {3} '{4}'",
            kNumberBits, kFrameRate, seconds, output_options, path));
    }
    return path;
}

std::string make_sample(const std::string& name) {
    std::string path = scratch_path(name);
    if (!fs::exists(path)) {
        run(fmt::format("'{}/tests/tools/media/make-samples' '{}' {}", SBVS_SOURCE_DIR,
                        scratch_path(""), name));
    }
    return path;
}

std::string remuxed(const std::string& path, const std::string& name, const std::string& options) {
    std::string copy = scratch_path(name);
    if (!fs::exists(copy)) {
        run_ffmpeg(fmt::format("-i '{}' -c copy {} '{}'", path, options, copy));
    }
    return copy;
}

std::string usual_clip(const std::string& extension) {
    const std::string mp4 = make_clip(
        "usual.mp4", 6,
        "-c:v libx264 -preset veryfast -crf 14 -g 25 -sc_threshold 0 -bf 3 -b_strategy 0 -c:a aac");
    return remuxed(mp4, "usual." + extension, "");
}

Decoded decode(const std::string& path) {
    // The filters hide the timestamps, whose jumps would trouble the muxer and not the decoders.
    const std::string table = run_ffmpeg(fmt::format(
        "-threads 1 -copyts -noautorotate -i '{}' -map 0:v:0? -map 0:a:0? -fps_mode passthrough "
        "-vf setpts=N/TB -af asetpts=N/SR/TB -f framemd5 -",
        path));
    Decoded decoded{.complaints = read_text(scratch_path("errors"))};
    const bool has_video = table.find("#media_type 0: video") != std::string::npos;
    for (const std::string& line : lines_of(table)) {
        if (line[0] != '#') {
            auto& frames = has_video && line[0] == '0' ? decoded.pictures : decoded.sounds;
            frames.push_back(line.substr(line.rfind(' ') + 1));
        }
    }
    return decoded;
}

Decoded decode(ByteView stream) {
    return decode(write_file("received.ts", stream));
}

Numbered read_numbers(ByteView stream) {
    // Errors alone, since ffmpeg warns of the audio that a trick track lists and does not send.
    const std::string bits = run_ffmpeg(fmt::format(
        "-v error -threads 1 -i '{}' -map 0:v:0 -fps_mode passthrough "
        "-vf setpts=N/TB,crop=iw:ih/14:0:0,scale={}:1:flags=area,format=gray -f rawvideo -",
        write_file("received.ts", stream), kNumberBits));
    Numbered numbered{std::vector<int>(bits.size() / kNumberBits),
                      read_text(scratch_path("errors"))};
    for (std::size_t i = 0; i < bits.size(); i++) {
        numbered.numbers[i / kNumberBits] |= (static_cast<std::uint8_t>(bits[i]) >> 7)
                                             << i % kNumberBits;
    }
    return numbered;
}

double start_time(const std::string& path, const std::string& kind) {
    return std::stod(run_ffprobe(
        fmt::format("-select_streams {}:0 -show_entries packet=pts_time -of default=nw=1:nk=1 '{}'",
                    kind, path)));
}

std::string codec_names(ByteView stream) {
    auto names = lines_of(run_ffprobe(
        fmt::format("-show_entries program_stream=codec_name -of default=nw=1:nk=1 '{}'",
                    write_file("received.ts", stream))));
    return fmt::format("{}", fmt::join(names, " "));
}

}  // namespace sbvs::ingest::test
