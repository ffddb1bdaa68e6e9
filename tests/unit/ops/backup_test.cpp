// SPDX-License-Identifier: GPL-2.0
// Backing an array up, and restoring it.
#include "ops/backup.hpp"

#include <fstream>

#include "fixture.hpp"
#include "ingest/text/chapters.hpp"
#include "ops/admission.hpp"
#include "settings/table.hpp"

namespace sbvs::ops::test {
namespace {

namespace fs = std::filesystem;

class OpsBackup : public Ops {
protected:
    OpsBackup() { fs::create_directories(top / "etc"); }
    void TearDown() override { fs::remove_all(top); }

    // Each title's name, after a letter for what happened to it.
    ForEach<TitleOutcome> noting(Words& outcomes) {
        return [&](const TitleOutcome& outcome) {
            outcomes.push_back(
                fmt::format("{} {}", "C=UKPRM!"[static_cast<int>(outcome.kind)], outcome.name));
            why = outcome.why.empty() ? why : outcome.why;
        };
    }
    Words back_up(Backup request = {}) {
        request.folder = folder;
        request.array = request.array.value_or("films");
        request.settings = {top / "etc", host.state_directory};
        Words outcomes;
        ops::back_up(context(), request, noting(outcomes));
        std::ranges::sort(outcomes);
        return outcomes;
    }
    Words restore(Restore request = {}) {
        request.folder = folder;
        request.array = request.array.value_or("films");
        request.settings = {top / "etc", host.state_directory};
        Words outcomes;
        ops::restore(context(), request, noting(outcomes));
        return outcomes;
    }
    void make_other_array(std::size_t nr_disks, std::chrono::microseconds cycle) {
        CreateArray request{.name = "other", .cycle = cycle};
        while (request.disks.size() < nr_disks) {
            request.disks.push_back(host.attach_disk());
        }
        create_array(context(), request);
    }
    fs::path folder_of(const std::string& start) {
        for (const fs::path& path : fs::directory_iterator(folder / "titles")) {
            if (path.filename().string().starts_with(start)) {
                return path;
            }
        }
        return {};
    }
    std::string exported(const TitleName& title, std::uint32_t track) {
        std::string all;
        export_title(context(), {title, track},
                     [&](const catalog::Bytes& bytes) { all.append(bytes.begin(), bytes.end()); });
        return all;
    }
    void set_poster(const std::string& name, std::uint8_t kind) {
        set_title(context(), {name, "films"},
                  [&](format::Extras& extras) { extras.poster = {kind}; });
    }

    const Words disks = make_array("films");
    const fs::path top = fs::temp_directory_path() / ("sbvs-backup-" + format_uuid(random_uuid()));
    const fs::path folder = top / "backup";
    std::string why;
};

TEST_F(OpsBackup, CarriesEveryTrackAndDetailToAnotherShapeAndCycle) {
    const std::string name = "../Amélie: 1/2?";
    add_title(context(), {{name}, {.path = clip(), .verbatim = true}, {}, Redundancy::kParity});
    add_title(context(), {{"hybrid"},
                          {.path = clip(), .verbatim = true, .blocks = ingest::Blocks::kHybrid},
                          catalog::parse_layout("wide@1-2")});
    const format::Language french{"fre", "French", "Québec", "subrip", true, true};
    format::Extras extras{{"Heading",
                           "One\n\"Two\"",
                           2001,
                           {"A", "B"},
                           "PG",
                           "Series",
                           0,
                           3,
                           {{1234567us, "Start"}},
                           {french},
                           {french, {}},
                           {"/a%\xff", UINT64_MAX, 1}},
                          {1, 2, 3},
                          {{4, 5}, 16, 9, 2, {0s, 333333us}},
                          {{french, "WEBVTT\n"}}};
    set_title(context(), {name}, [&](format::Extras& changed) { changed = extras; });
    pin_title(context(), {name});
    set_array(context(), {"films", Redundancy::kMirror, std::chrono::days(7)});
    set_admission(context(), {"films", {.policy = SBVS_POLICY_OFF, .look_ahead = 3}});
    EXPECT_THAT(back_up(), ElementsAre("C " + name, "C hybrid"));
    EXPECT_EQ(settings::read_file(folder_of("_._Am") / "track-0.ts"), settings::read_file(clip()));

    make_other_array(2, 330ms);
    EXPECT_THAT(restore({.array = "other", .dry_run = true}), ElementsAre("C " + name, "C hybrid"));
    EXPECT_THAT(list_titles(context(), "other"), IsEmpty());
    warnings.clear();
    EXPECT_THAT(restore({.array = "other"}), ElementsAre("C " + name, "C hybrid"));
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("it gets rotate and mirror"),
                                      HasSubstr("it gets wide and none")));
    for (std::uint32_t track = 0; track < 5; ++track) {
        EXPECT_EQ(exported({name, "other"}, track), exported({name, "films"}, track));
        EXPECT_EQ(exported({"hybrid", "other"}, track), exported({"hybrid", "films"}, track));
    }
    const TitleReport before = show_title(context(), {name, "films"});
    const TitleReport after = show_title(context(), {name, "other"});
    extras.description.first_stamp = before.entry->stamp;
    EXPECT_EQ(after.extras, extras);
    EXPECT_EQ(after.contents, before.contents);
    EXPECT_EQ(after.duration(), before.duration());
    EXPECT_TRUE(after.live->pinned);
    EXPECT_FALSE(show_title(context(), {"hybrid", "other"}).entry->units.empty());
    EXPECT_EQ(set_array(context(), {"other"}), set_array(context(), {"films"}));
    EXPECT_EQ(find_array(context(), "other").admission.look_ahead, 3U);

    // The due times, classes and lead-ins come out of the new array as they went in.
    const std::string schedule = settings::read_file(folder_of("_._Am") / "track-0.schedule");
    EXPECT_THAT(restore({.array = "other"}), ElementsAre("= " + name, "= hybrid"));
    EXPECT_FAILS(back_up({.array = "other"}), kConflict, "the backup of another array, 'films'");
    EXPECT_THAT(back_up({.array = "other", .force = true}), ElementsAre("U " + name, "U hybrid"));
    fs::remove(folder_of("_._Am") / "track-0.schedule");
    EXPECT_THAT(back_up({.array = "other"}), ElementsAre("= hybrid", "C " + name));
    EXPECT_TRUE(settings::read_file(folder_of("_._Am") / "track-0.schedule") == schedule);
}

TEST_F(OpsBackup, CopiesOnlyWhatChangedAndKeepsWhatWasRemoved) {
    for (const std::string name : {"edited", "removed", "renamed", "replaced", "steady"}) {
        load({name});
    }
    set_poster("edited", 1);
    back_up();
    set_poster("edited", 2);
    remove_title(context(), {{"removed"}});
    rename_title(context(), {{"renamed"}, "moved"});
    add_title(context(), {{"replaced"}, {.path = clip(), .verbatim = true}, {}, {}, true});
    EXPECT_THAT(back_up(), ElementsAre("= steady", "C replaced", "K removed", "K replaced",
                                       "U edited", "U moved"));
    EXPECT_EQ(settings::read_file(folder_of("edited") / "new-poster.jpg"), "\2");
    EXPECT_FALSE(fs::exists(folder_of("edited") / "poster.jpg"));
    EXPECT_TRUE(fs::exists(folder_of("moved") / "title.json"));

    EXPECT_THAT(restore(), ElementsAre("= edited", "= moved", "= replaced", "= steady"));
    EXPECT_FAILS(restore({.titles = {"never"}}), kNotFound, "no title 'never'");
    EXPECT_THAT(restore({.titles = {"REMOVED", "replaced"}}),
                ElementsAre("C removed", "= replaced"));
    EXPECT_TRUE(is_whole({"removed"}));
    EXPECT_THAT(back_up({.prune = true}), ElementsAre("= edited", "= moved", "= replaced",
                                                      "= steady", "P replaced", "U removed"));
    EXPECT_EQ(std::distance(fs::directory_iterator(folder / "titles"), {}), 5);
}

TEST_F(OpsBackup, GoesOnPastDamageAndRepairsIt) {
    load({"early"});
    back_up();
    load({"late"});
    load({"whole"});
    for (const std::string name : {"early", "late"}) {
        host.attached.at(disks[1]).data.flip_bit(0, place_of({name}, 1).offset + 1000);
    }
    ops::check_array(context(), {});
    set_poster("early", 7);
    EXPECT_THAT(back_up(), ElementsAre("! late", "C whole", "U early"));
    EXPECT_THAT(why, HasSubstr("is damaged"));
    EXPECT_EQ(std::distance(fs::directory_iterator(folder / "titles"), {}), 2);

    set_poster("early", 8);
    EXPECT_THAT(restore(), ElementsAre("M early", "= whole"));
    EXPECT_TRUE(is_whole({"early"}));
    EXPECT_EQ(show_title(context(), {"early"}).extras->poster, catalog::Bytes{8});
}

TEST_F(OpsBackup, RefusesFilesThatHaveChangedAndTitlesThatDiffer) {
    for (const std::string name : {"flipped", "hostile", "short", "taken", "torn", "whole"}) {
        load({name});
    }
    back_up();
    std::fstream(folder_of("flipped") / "track-0.ts").seekp(5000) << "changed";
    fs::resize_file(folder_of("short") / "track-0.schedule", 100);
    fs::resize_file(folder_of("torn") / "title.json", 100);
    std::string json = settings::read_file(folder_of("hostile") / "title.json");
    json.insert(json.find(R"("name": "track-0.ts")") + 9,
                "../" + folder_of("whole").filename().string() + "/");
    std::ofstream(folder_of("hostile") / "title.json") << json;

    make_other_array(1, 1s);
    load({"TAKEN", "other"});
    using testing::StartsWith;
    EXPECT_THAT(restore({.array = "other"}),
                ElementsAre(StartsWith("! hostile"), StartsWith("! torn"), "! flipped", "! short",
                            "! taken", "C whole"));
    EXPECT_THAT(why, HasSubstr("another title 'TAKEN'"));
    restore({.array = "other", .titles = {"flipped"}});
    EXPECT_THAT(why, HasSubstr("track-0.ts' has changed"));
    EXPECT_THAT(restore({.array = "other", .titles = {"taken"}, .replace = true}),
                ElementsAre("R TAKEN"));
    EXPECT_EQ(list_titles(context(), "other").size(), 2U);
}

TEST_F(OpsBackup, LeavesOtherFilesAloneAndAStopLeavesNoPartOfATitle) {
    load({"clip"});
    fs::create_directory(folder);
    std::ofstream(folder / "letter.txt") << "Dear";
    EXPECT_FAILS(back_up(), kConflict, "is not a backup");
    EXPECT_FAILS(restore(), kNotFound, "is not a backup");
    cancel_at("Backing up 'clip'");
    EXPECT_FAILS(back_up({.force = true}), kCancelled, "");
    EXPECT_TRUE(fs::is_empty(folder / "titles"));
    forget_cancellation();
    EXPECT_THAT(back_up({.prune = true}), ElementsAre("C clip"));
    EXPECT_EQ(settings::read_file(folder / "letter.txt"), "Dear");
}

TEST_F(OpsBackup, SettingsFilesComeBackOnlyWhereTheyAreMissing) {
    using enum fs::perms;
    std::ofstream(top / "etc/ring.key") << "secret";
    std::ofstream(top / "etc/vsd.toml") << "old";
    fs::permissions(top / "etc/ring.key", owner_read | group_read);
    host.open_net_store()->save(settings::Capacities{{"eth0", 5000}});
    back_up();
    EXPECT_EQ(fs::status(folder / "settings/etc/vsd.toml").permissions(), owner_read | owner_write);

    fs::remove(top / "etc/ring.key");
    fs::remove(host.state_directory / "capacities.toml");
    std::ofstream(top / "etc/vsd.toml") << "new";
    restore();
    EXPECT_EQ(settings::read_file(top / "etc/ring.key"), "secret");
    EXPECT_EQ(fs::status(top / "etc/ring.key").permissions(), owner_read | group_read);
    EXPECT_EQ(host.open_net_store()->capacities().at("eth0"), 5000U);
    EXPECT_EQ(settings::read_file(top / "etc/vsd.toml"), "new");
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("vsd.toml' is not restored")));
    restore({.replace = true});
    EXPECT_EQ(settings::read_file(top / "etc/vsd.toml"), "old");
}

TEST(Chapters, AreReadAsPeopleAndMkvextractWriteThem) {
    using ingest::parse_chapters;
    const std::vector<format::Chapter> both{{0s, "Start"}, {750500ms, "The = Chase"}};
    EXPECT_EQ(parse_chapters("# Mine\n0:00\tStart\n\n 12:30.5 - The = Chase"), both);
    EXPECT_EQ(parse_chapters("0=Start\n750.5=The = Chase\n"), both);
    EXPECT_EQ(parse_chapters("CHAPTER01=00:00:00.000\nCHAPTER01NAME=Start\n"
                             "CHAPTER02=00:12:30.500\nCHAPTER02NAME=The = Chase\n"),
              both);
    EXPECT_FAILS(parse_chapters("0:00 Start\nThe End"), kBadInput, "line 2 ");
    EXPECT_FAILS(parse_chapters("\n"), kBadInput, "no chapters");
}

}  // namespace
}  // namespace sbvs::ops::test
