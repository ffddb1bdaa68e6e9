// SPDX-License-Identifier: GPL-2.0
// Finding a library's files, and deciding what an import does with them.
#include <gmock/gmock.h>

#include <fstream>

#include "fake_host.hpp"
#include "ops/library/import_plan.hpp"
#include "ops/library/scan.hpp"

namespace sbvs::ops {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;

class LibraryTree : public testing::Test {
protected:
    void SetUp() override {
        std::string name = fs::temp_directory_path() / "sbvs-library-XXXXXX";
        top_ = mkdtemp(name.data());
    }
    void TearDown() override { fs::remove_all(top_); }

    void make(std::initializer_list<std::string> files) {
        for (const std::string& file : files) {
            fs::create_directories((top_ / file).parent_path());
            std::ofstream(top_ / file) << "x";
        }
    }

    std::string relative(const std::string& path) const {
        return path.empty() ? "" : fs::path(path).lexically_relative(top_).string();
    }

    // A line for each file, with whatever is known of it.
    std::vector<std::string> scan() {
        test::FakeHost host;
        library_ = scan_library(Context(host), top_);
        std::vector<std::string> lines;
        for (const auto& [path, naming, sidecars] : library_.files) {
            const format::Description& about = naming.description;
            std::string line = naming.name;
            const auto add = [&](const char* what, const std::string& value) {
                line += value.empty() ? "" : fmt::format(" | {} {}", what, value);
            };
            const auto number = [](auto value) { return value ? std::to_string(*value) : ""; };
            add("is", about.heading == naming.name ? "" : about.heading);
            add("of", number(about.year));
            add("in", about.series);
            add("S", number(about.season));
            add("E", number(about.episode));
            add("poster", relative(sidecars.poster));
            add("nfo", relative(sidecars.nfo));
            add("show", relative(sidecars.series_nfo));
            for (const ingest::SubtitleFile& file : sidecars.subtitles) {
                add("subs", fs::path(file.path).extension().string() + ":" + file.tags);
            }
            for (const std::string& note : sidecars.notes) {
                add("note", note.substr(0, note.find_first_of(",;")));
            }
            lines.push_back(line);
        }
        return lines;
    }

    fs::path top_;
    Library library_;
};

TEST_F(LibraryTree, FilmsInFoldersOfTheirOwn) {
    make({"Up (2009)/Up (2009).mkv", "Up (2009)/Poster.JPG", "Up (2009)/movie.nfo",
          "Up (2009)/Up (2009).en.forced.srt", "Up (2009)/Up (2009)-trailer.mp4",
          "Up (2009)/theme.mp3", "Up (2009)/extras/Making of.mkv",
          "Heat (1995) [imdbid-tt1]/movie.mp4", "Heat (1995) [imdbid-tt1]/Subs/2_English.srt",
          "1917 (2019)/1917.avi", "2046/2046.mkv"});
    EXPECT_THAT(scan(),
                ElementsAre("1917 (2019) | is 1917 | of 2019", "2046",
                            "Heat (1995) [imdbid-tt1] | is Heat | of 1995 | subs .srt:2.English",
                            "Up (2009) | is Up | of 2009 | poster Up (2009)/Poster.JPG | nfo Up "
                            "(2009)/movie.nfo | subs .srt:en.forced"));
    EXPECT_EQ(library_.extras, 2);
}

TEST_F(LibraryTree, FilmsInOneFolderShareNothing) {
    make({"Alien.mkv", "Alien.2.mkv", "Alien.2.de.srt", "alien.srt", "Alien.idx", "Alien.sub",
          "Alien-poster.png", "poster.jpg", "movie.nfo", "Alien.2.nfo", "._Alien.mkv",
          "Blade.Runner.2049.2017.1080p.mkv", "Subs/Alien.fr.ass", "Subs/English.srt"});
    EXPECT_THAT(
        scan(),
        ElementsAre("Alien.2 | is Alien 2 | nfo Alien.2.nfo | subs .srt:de",
                    "Alien | poster Alien-poster.png | subs .idx: | subs .srt: | subs .ass:fr",
                    "Blade.Runner.2049.2017.1080p | is Blade Runner 2049 | of 2017"));
}

TEST_F(LibraryTree, PartsAndVersionsShareTheirFolder) {
    make({"Heat/Heat-cd1.avi", "Heat/Heat-cd2.avi", "Heat/poster.jpg", "Up/Up - 720p.mkv",
          "Up/Up - 1080p.mkv", "Up/Up - 720p.de.ac3", "Up/movie.nfo"});
    EXPECT_THAT(
        scan(),
        ElementsAre("Heat-cd1 | poster Heat/poster.jpg | note the film goes on in another file",
                    "Heat-cd2 | poster Heat/poster.jpg", "Up - 1080p | nfo Up/movie.nfo",
                    "Up - 720p | nfo Up/movie.nfo | note left out the sound in "
                    "'Up - 720p.de.ac3'"));
}

TEST_F(LibraryTree, AnOrdinaryWordMarksAnExtraOnlyBesideItsFilm) {
    make({"heat.mkv", "heat-scene.mkv", "the-big-short.mkv", "Shorts/Piper.mkv",
          "The Interview/the-interview.mkv", "The Interview/movie.nfo", "Up/Up.mkv",
          "Up/poster.jpg", "Up/Dug-short.mkv", "Up/clips/One.mkv"});
    EXPECT_THAT(scan(), ElementsAre("heat", "the-big-short", "Piper",
                                    "the-interview | nfo The Interview/movie.nfo",
                                    "Up | poster Up/poster.jpg"));
    EXPECT_EQ(library_.extras, 3);
}

TEST_F(LibraryTree, Series) {
    make({"Lost (2004)/tvshow.nfo", "Lost (2004)/poster.jpg", "Lost (2004)/season02-poster.jpg",
          "Lost (2004)/Season 01/S01E02.mkv", "Lost (2004)/Season 01/S01E02-thumb.jpg",
          "Lost (2004)/Season 02/03 - Orientation.mkv",
          "Lost (2004)/Specials/Lost.s00e01.Recap.mkv", "The.Wire.3x04.mp4", "Clip 1920x1080.mp4"});
    const std::string show = " | show Lost (2004)/tvshow.nfo";
    EXPECT_THAT(
        scan(),
        ElementsAre(
            "Clip 1920x1080", "The.Wire.3x04 | in The Wire | S 3 | E 4",
            "Lost (2004) S01E02 | in Lost | S 1 | E 2 | poster Lost (2004)/Season "
            "01/S01E02-thumb.jpg" +
                show,
            "Lost (2004) S02 03 - Orientation | is Orientation | in Lost | S 2 | E 3 | poster "
            "Lost (2004)/season02-poster.jpg" +
                show,
            "Lost.s00e01.Recap | is Recap | in Lost | S 0 | E 1 | poster Lost "
            "(2004)/poster.jpg" +
                show));
}

TEST_F(LibraryTree, AnyNameMakesATitleAndLinksDoNotLoop) {
    make({"Am\xe9lie.mkv", "two\nlines.mkv", "a/ .mkv", "hidden/.ignore", "hidden/no.mkv",
          "disc/VIDEO_TS/VTS_01_1.VOB", "songs/One.mp3"});
    fs::create_directory_symlink(top_, top_ / "a/loop");
    EXPECT_THAT(scan(), ElementsAre("Amélie", "two lines", "Untitled", "One"));
    EXPECT_EQ(library_.unreadable.size(), 1);
    EXPECT_EQ(title_name_from(std::string(200, '\xe9'), " (2)").size(), 254);
}

TEST_F(LibraryTree, AnImportRecognisesItsTitles) {
    make({"other.mkv"});
    const std::vector<KnownTitle> titles{
        {"Renamed", {"/l/a.mkv", 1, 1}},   {"b", {"/l/b.mkv", 2, 1}},
        {"c", {"/l/c.mkv", 3, 1}},         {"Moved", {"/old/d.mkv", 4, 1}},
        {"E", {top_ / "e.avi", 5, 1}},     {"f", {}},
        {"g", {top_ / "other.mkv", 7, 1}}, {"h", {"/l/h.mkv", 8, 1}, true}};
    const std::vector<FoundFile> files{
        {"a", {"/l/a.mkv", 1, 1}},  {"b", {"/l/b.mkv", 20, 1}}, {"c", {"/l/c.mkv", 3, 2}},
        {"d", {"/l/d.mkv", 4, 1}},  {"e", {"/l/e.mkv", 50, 1}}, {"F", {"/l/f.mkv", 6, 1}},
        {"g", {"/l/g.mkv", 70, 1}}, {"h", {"/l/h.mkv", 8, 1}},  {"G", {"/l/2/g.mkv", 9, 1}}};
    const auto plan = [&](bool replace) {
        std::string text;
        for (const auto& [action, name] : plan_import(titles, files, replace)) {
            text += fmt::format("{} {}, ", name_of(action), name);
        }
        return text;
    };
    const std::string start =
        "unchanged Renamed, replaced b, updated c, updated Moved, replaced E, ";
    EXPECT_EQ(plan(false), start + "skipped f, added g (2), replaced h, added G (3), ");
    EXPECT_EQ(plan(true), start + "replaced f, replaced g, replaced h, added G (2), ");
}

}  // namespace
}  // namespace sbvs::ops
