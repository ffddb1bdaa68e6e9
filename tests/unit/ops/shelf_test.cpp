// SPDX-License-Identifier: GPL-2.0
// Renaming and replacing titles, changing their extras, and loading many at once.
#include "fixture.hpp"
#include "ops/json.hpp"
#include "ops/title/loading.hpp"

namespace sbvs::ops::test {
namespace {

class OpsShelf : public Ops {
protected:
    std::uint64_t free_bytes() { return array_status(context(), "films").at(0).usage->total.free; }
    kernel::Title live(const std::string& name) { return find_playable_title(context(), {name}); }
    void replace(const std::string& name) {
        add_title(context(), {{name},
                              {.path = clip(), .verbatim = true, .trick = ingest::Trick::kNone},
                              {},
                              {},
                              true});
    }
    Words listed() {
        Words names;
        for (const TitleReport& title : list_titles(context(), {})) {
            names.push_back(title.name + (title.live ? "" : " unplayable"));
        }
        return names;
    }
    void restart() {
        stop_all_arrays(context(), true);
        start();
    }
    format::Extras extras_of(const std::string& name) {
        return show_title(context(), {name}).extras.value();
    }

    // One block, which nothing here reads.
    static MadeTitle make_tiny(catalog::TitleWriter& writer) {
        writer.add_block(0, catalog::Bytes(SBVS_ALIGN));
        const auto cycle = writer.cycle();
        return {{cycle, {{.scale = SBVS_NORMAL_RATE, .length = cycle, .entries = {{}}}}},
                {.description = {.year = 1999}}};
    }

    const Words disks = make_array("films");
    const std::uint64_t all_free = free_bytes();
};

TEST_F(OpsShelf, NamesMatchInAnyCaseOrForm) {
    load({"Amélie"});
    for (const std::string spelling : {"AMÉLIE", "Ame\u0301lie"}) {
        EXPECT_EQ(show_title(context(), {spelling}).name, "Amélie");
        EXPECT_EQ(match_playable_title(context(), {spelling}).name, "Amélie");
        EXPECT_EQ(show_stream(context(), play({spelling})).title, "Amélie");
        EXPECT_TRUE(is_whole({spelling}));
        EXPECT_FAILS(live(spelling), kNotFound, "");
        EXPECT_FAILS(load({spelling}), kConflict, "title 'Amélie'; choose another name with");
    }
    EXPECT_FAILS(show_title(context(), {"Amelie"}), kNotFound, "there is no title");
    remove_title(context(), {{"amélie"}, true});
    EXPECT_THAT(listed(), IsEmpty());
}

TEST_F(OpsShelf, OfTwoSpellingsThatAnEarlierReleaseAllowedOnlyTheExactOneIsFound) {
    load({"Film"});
    load({"other"});
    RunningArray(context(), find_array(context(), {})).with_lock([](catalog::Catalog& catalog) {
        catalog::Index index = catalog.index();
        catalog::rename_entry(index, "other", "film");
        catalog.commit(index);
    });
    EXPECT_EQ(show_title(context(), {"film"}).name, "film");
    EXPECT_FAILS(show_title(context(), {"FILM"}), kUsage, "could be title 'Film' or title 'film'");
}

TEST_F(OpsShelf, RenameKeepsStreamsAndThePin) {
    load({"old"});
    load({"other"});
    pin_title(context(), {"old"});
    const kernel::StreamId id = play({"old"});
    EXPECT_FAILS(rename_title(context(), {{"old"}, "OTHER"}), kConflict, "a title 'other'");
    EXPECT_FAILS(rename_title(context(), {{"old"}, "a\x1f"}), kBadInput, "control characters");
    module.failures["can_rename"] = EOPNOTSUPP;
    EXPECT_FAILS(rename_title(context(), {{"old"}, "new"}), kUnavailable, "too old");
    EXPECT_THAT(listed(), ElementsAre("old", "other"));

    rename_title(context(), {{"old"}, "OLD"});
    module.failures["rename_title"] = EINTR;  // as if it were killed after its commit
    EXPECT_ANY_THROW(rename_title(context(), {{"old"}, "new"}));
    EXPECT_THAT(listed(), ElementsAre("new", "other"));
    EXPECT_EQ(show_stream(context(), id).title, "new");
    restart();
    EXPECT_TRUE(live("new").pinned);
    EXPECT_THAT(warnings, IsEmpty());
}

TEST_F(OpsShelf, AReplacedTitleKeepsItsSpaceUntilItsLastStreamEnds) {
    const std::string name = std::string(237, 'x') + "ééééééééé";
    load({name});
    pin_title(context(), {name});
    const std::uint64_t with_one = free_bytes();
    const std::uint64_t old_stamp = live(name).stamp;
    const kernel::StreamId id = play({name});
    replace(name);
    EXPECT_NE(live(name).stamp, old_stamp);
    EXPECT_TRUE(live(name).pinned);
    EXPECT_TRUE(show_stream(context(), id).replaced);
    EXPECT_THAT(listed(), ElementsAre(name));
    EXPECT_EQ(playable_titles(context()).size(), 1U);
    EXPECT_EQ(with_one - free_bytes(), all_free - with_one);
    EXPECT_FAILS(remove_title(context(), {{name}}), kBusy, "to end them");

    rename_title(context(), {{name}, "short"});
    EXPECT_EQ(show_title(context(), {"short"}).replaced_streams, 1U);
    stop_streams(context(), {id});
    listed();
    EXPECT_EQ(free_bytes(), with_one);
    EXPECT_EQ(module.library.size(), 1U);
    EXPECT_TRUE(is_whole({"short"}));
}

TEST_F(OpsShelf, AReplaceThatIsCutShortIsFinishedOrUndone) {
    load({"clip"});
    const std::uint64_t with_one = free_bytes();
    const std::uint64_t old_stamp = live("clip").stamp;
    play({"clip"});
    module.failures["can_rename"] = EOPNOTSUPP;
    EXPECT_FAILS(replace("clip"), kUnavailable, "too old");
    module.failures["add_title"] = ENOMEM;
    EXPECT_FAILS(replace("clip"), kUnavailable, "cannot add title 'clip'");
    EXPECT_EQ(show_title(context(), {"clip"}).entry->stamp, old_stamp);
    EXPECT_EQ(free_bytes(), with_one);

    module.failures["rename_title"] = EINTR;
    EXPECT_ANY_THROW(replace("CLIP"));
    EXPECT_EQ(live("clip").stamp, old_stamp);
    EXPECT_THAT(listed(), ElementsAre("clip"));
    EXPECT_NE(live("clip").stamp, old_stamp);
    EXPECT_EQ(module.active.size(), 1U);
    restart();
    EXPECT_EQ(free_bytes(), with_one);

    play({"clip"});
    replace("clip");
    remove_title(context(), {{"clip"}, true});
    EXPECT_THAT(module.library, IsEmpty());
    EXPECT_EQ(free_bytes(), all_free);
}

TEST_F(OpsShelf, ExtrasAreKeptAndGiveTheirSpaceBack) {
    load({"clip"});
    set_title(context(), {"clip"}, [](format::Extras& changed) { changed = {}; });
    const std::uint64_t without = free_bytes();
    const format::Extras extras{{.summary = "One\nTwo", .year = 2001, .chapters = {{1s, "Start"}}},
                                catalog::Bytes(9000, 7),
                                {catalog::Bytes(10, 8), 16, 9, 1, {0s}},
                                {{{"fre", "French"}, "WEBVTT\n"}}};
    set_title(context(), {"CLIP"}, [&](format::Extras& changed) { changed = extras; });
    restart();
    EXPECT_EQ(extras_of("clip"), extras);
    EXPECT_EQ(export_extra(context(), {"clip"}, catalog::Extra::kPoster).poster, extras.poster);
    EXPECT_THAT(to_json(show_title(context(), {"clip"})), HasSubstr("\"year\": 2001"));

    set_title(context(), {"clip"}, [](format::Extras& changed) { changed = {}; });
    EXPECT_FAILS(export_extra(context(), {"clip"}, catalog::Extra::kPoster), kNotFound,
                 "no poster");
    EXPECT_EQ(free_bytes(), without);
}

TEST_F(OpsShelf, TwoChangesAtOnceAreBothKept) {
    load({"clip"});
    format::Description both = extras_of("clip").description;
    both.season = 2;
    both.episode = 3;
    bool first = true;
    set_title(context(), {"clip"}, [&](format::Extras& extras) {
        if (std::exchange(first, false)) {
            set_title(context(), {"clip"}, [](auto& other) { other.description.season = 2; });
        }
        extras.description.episode = 3;
    });
    EXPECT_EQ(extras_of("clip").description, both);
}

TEST_F(OpsShelf, ALostExtraIsNamedAndItsTitleStillPlays) {
    load({"clip"});
    set_title(context(), {"clip"}, [](format::Extras& extras) { extras.poster = {1, 2, 3}; });
    const catalog::Title entry = show_title(context(), {"clip"}).entry.value();
    for (const catalog::Extents& copy : entry.extras.at(catalog::Extra::kPoster).copies) {
        host.attached.at(disks[copy[0].disk]).data.flip_bit(0, copy[0].offset);
    }
    restart();
    EXPECT_THAT(warnings, IsEmpty());
    EXPECT_THAT(ops::check_array(context(), {}).scrub.damaged, IsEmpty());
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("no copy of its poster")));
    EXPECT_FAILS(export_extra(context(), {"clip"}, catalog::Extra::kPoster), kDamaged, "poster");
    EXPECT_TRUE(is_whole({"clip"}));
}

TEST_F(OpsShelf, ABatchGoesOnPastTitlesThatFailOrAreOvertaken) {
    Words refused;
    Loading loading(context(), find_array(context(), {}),
                    [&](const std::string& title, const Error&) { refused.push_back(title); });
    loading.add({"a"}, make_tiny);
    const std::uint64_t each = all_free - loading.free_bytes();
    const auto fail = [](catalog::TitleWriter& writer) -> MadeTitle {
        make_tiny(writer);
        throw BadInput("it is noise");
    };
    EXPECT_FAILS(loading.add({"b"}, fail), kBadInput, "noise");
    EXPECT_FAILS(loading.add({"A"}, make_tiny), kConflict, "already has");
    loading.add({.name = "A", .replace = true}, make_tiny);
    loading.add({"c"}, make_tiny);
    loading.add({"taken"}, make_tiny);
    loading.update("C", [](format::Extras& extras) { extras.description.year = 2000; });
    EXPECT_THAT(listed(), IsEmpty());

    Loading other(context(), find_array(context(), {}));
    other.add({"TAKEN"}, make_tiny);
    other.commit();
    loading.commit();
    EXPECT_THAT(refused, ElementsAre("taken"));
    EXPECT_THAT(listed(), ElementsAre("TAKEN", "a", "c"));
    EXPECT_EQ(loading.descriptions().at("c").year, 2000U);
    EXPECT_EQ(all_free - free_bytes(), 3 * each);
}

TEST_F(OpsShelf, TitlesShareTheirCommits) {
    Loading loading(context(), find_array(context(), {}));
    const int listings = module.listings;
    const auto generation = [&] {
        return RunningArray(context(), loading.array()).read_catalog().generation();
    };
    const std::uint64_t before = generation();
    for (int number = 0; number < 200; ++number) {
        loading.add({std::to_string(number)}, make_tiny);
        loading.commit_if_due();
    }
    loading.commit();
    EXPECT_LT(generation() - before, 40U);
    EXPECT_EQ(module.listings - listings, 2);  // those of generation()
    EXPECT_EQ(listed().size(), 200U);
}

}  // namespace
}  // namespace sbvs::ops::test
