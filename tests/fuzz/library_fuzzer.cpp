// SPDX-License-Identifier: GPL-2.0
// What vsctl itself must read during an import: the names of files, and what the sandbox answers.
#include "ingest/job/job.hpp"
#include "ops/library/naming.hpp"
#include "seeds.hpp"
#include "uapi/sbvs_ioctl.h"
#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::fuzz {
namespace {

constexpr std::size_t kLongestFileName = 255;

std::string take_name(std::string_view& path) {
    const std::string_view name = path.substr(0, path.find_first_of(std::string_view("/\0", 2)));
    path.remove_prefix(std::min(path.size(), name.size() + 1));
    return std::string(name.substr(0, kLongestFileName));
}

// As SERIES/FOLDER/FILE.
void name_a_title(std::string_view path) {
    ops::Surroundings around{.series = take_name(path)};
    around.folder = take_name(path);
    around.season = ops::season_of_folder(around.folder);
    around.is_series = around.season.has_value();
    const std::string name = ops::name_file(take_name(path), around).name;
    require(!name.empty() && name.size() < SBVS_TITLE_NAME_SIZE);
    require(plain_line(name, name.size()) == name);
}

void read_an_answer(format::ByteView bytes) {
    format::Bytes again;
    try {
        again = encode(ingest::decode_load_result(bytes));
    } catch (const Error&) {
        return;
    }
    ingest::decode_load_result(again);
}

}  // namespace
}  // namespace sbvs::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
    using sbvs::fuzz::save_seed;
    sbvs::ingest::LoadResult result;
    result.title.tracks.push_back({.contents = {"H.264"}});
    result.extras.description = {.heading = "Film", .year = 1999};
    save_seed("answer", encode(result));
    for (const std::string_view path : {"Show/Season 2/Show.S02E05.Name.mkv", "Show/Specials/3.mp4",
                                        "/Film (1999) [imdbid-tt1]/movie.mkv"}) {
        save_seed(std::to_string(path.size()), sbvs::format::Bytes(path.begin(), path.end()));
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    sbvs::fuzz::name_a_title({reinterpret_cast<const char*>(data), size});
    sbvs::fuzz::read_an_answer({data, size});
    return 0;
}
