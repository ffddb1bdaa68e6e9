// SPDX-License-Identifier: GPL-2.0
// Adding, reporting, exporting, pinning and removing titles.
#include "../ingest/ffmpeg.hpp"
#include "fixture.hpp"
#include "ops/json.hpp"

namespace sbvs::ops::test {
namespace {

class OpsTitle : public Ops {
protected:
    std::uint64_t free_bytes() { return array_status(context(), "films").at(0).usage->total.free; }
    bool is_pinned() { return find_playable_title(context(), {"clip"}).pinned; }
    void restart() {
        stop_all_arrays(context(), true);
        start();
    }

    const Words disks = make_array("films");
    const std::uint64_t all_free = free_bytes();
};

TEST_F(OpsTitle, AddPublishesATitleThatExportsAsItWasGiven) {
    const AddedTitle added = add_title(context(), {{"clip"}, {.path = clip(), .verbatim = true}});
    EXPECT_EQ(added.duration, find_playable_title(context(), {"clip"}).duration);
    EXPECT_NEAR(added.duration / 1ms, 4000, 100);
    EXPECT_EQ(added.nr_tracks, 5U);
    EXPECT_EQ(added.disk_bytes, show_title(context(), {"clip"}).disk_bytes());
    EXPECT_TRUE(is_whole({"clip"}));
    EXPECT_FAILS(load({"clip"}), kConflict, "already has a title 'clip'");
}

TEST_F(OpsTitle, HybridBlocksLieInWholeUnitsOnTheDisksAskedFor) {
    load({"first"});
    add_title(context(), {{"clip"},
                          {.path = clip(),
                           .verbatim = true,
                           .trick = ingest::Trick::kNone,
                           .blocks = ingest::Blocks::kHybrid},
                          catalog::parse_layout("rotate@1-2")});
    const TitleReport report = show_title(context(), {"clip"});
    const std::uint32_t unit = report.entry->units.at(0);
    EXPECT_GT(unit, SBVS_ALIGN);
    for (const catalog::Extent& extent : report.entry->footprint) {
        EXPECT_EQ((extent.offset | extent.size) % unit, 0U);
        EXPECT_NE(extent.disk, 0);
    }
    EXPECT_TRUE(is_whole({"clip"}));
    EXPECT_THAT(to_json(list_titles(context(), {})), HasSubstr("\"layout\": \"rotate@1-2\""));
}

TEST_F(OpsTitle, AnAddThatFailsLeavesNothing) {
    const std::string noise = ingest::test::write_file("ops-empty", {});
    EXPECT_FAILS(add_title(context(), {{"clip"}, {.path = noise}}), kBadInput, "is empty");
    EXPECT_FAILS(add_title(context(), {{"clip"}, {.path = noise + "-not"}}), kNotFound, "open");
    module.failures["add_title"] = ENOMEM;
    EXPECT_FAILS(load({"clip"}), kUnavailable, "cannot add title 'clip'");
    cancel_at("");
    EXPECT_FAILS(load({"clip"}), kCancelled, "");

    forget_cancellation();
    EXPECT_THAT(list_titles(context(), {}), IsEmpty());
    EXPECT_EQ(free_bytes(), all_free);
}

TEST_F(OpsTitle, ANameOnTwoArraysNeedsItsArray) {
    make_array("spare", 1);
    EXPECT_FAILS(load({"b"}), kUsage, "several arrays");
    load({"b", "spare"});
    load({"b", "films"});
    load({"a", "spare"});

    Words listed;
    for (const TitleReport& title : list_titles(context(), {})) {
        listed.push_back(title.name + " " + title.array_name);
    }
    EXPECT_THAT(listed, ElementsAre("a spare", "b films", "b spare"));
    EXPECT_EQ(list_titles(context(), "films").size(), 1U);
    EXPECT_EQ(playable_titles(context()).size(), 3U);
    EXPECT_EQ(show_title(context(), {"a"}).array_name, "spare");
    EXPECT_EQ(find_playable_title(context(), {"b", "films"}).array_name, "films");
    EXPECT_FAILS(show_title(context(), {"b"}), kUsage, "both have a title 'b'");
    EXPECT_FAILS(show_title(context(), {"a", "films"}), kNotFound, "there is no title 'a'");
}

TEST_F(OpsTitle, ReportsSayWhatEachTitleWouldSurvive) {
    load({"bare"});
    load({"mirrored"}, Redundancy::kMirror);
    const auto survives = [&] {
        const auto titles = list_titles(context(), {});
        return fmt::format("{} {}", titles.at(0).survives(), titles.at(1).survives());
    };
    EXPECT_EQ(survives(), "nothing any_disk");
    EXPECT_THAT(show_title(context(), {"bare"}).contents.at(0), ElementsAre(HasSubstr("video")));
    lose_disk(disks[0]);
    EXPECT_EQ(survives(), "damaged nothing");
    EXPECT_THAT(to_json(show_title(context(), {"bare"})), HasSubstr("\"survives\": \"damaged\""));

    module.failures["open_device"] = EACCES;
    EXPECT_FALSE(list_titles(context(), {}).at(0).entry);
}

TEST_F(OpsTitle, ATitleThatCannotBePlayedIsListedAndCanBeRemoved) {
    load({"clip"});
    module.library.clear();
    module.failures["add_title"] = EINVAL;
    EXPECT_FALSE(list_titles(context(), {}).at(0).live);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("'clip' cannot be played")));

    module.failures["add_title"] = EINVAL;
    remove_title(context(), {{"clip"}});
    EXPECT_EQ(free_bytes(), all_free);
}

TEST_F(OpsTitle, RemoveNeedsForceWhileItPlays) {
    load({"clip"});
    play({"clip"});
    EXPECT_FAILS(remove_title(context(), {{"clip"}}), kBusy, "use \"force\" to end them");
    stop.request_stop();
    EXPECT_FAILS(remove_title(context(), {{"clip"}, true}), kCancelled, "");
    forget_cancellation();
    EXPECT_EQ(module.active.size(), 1U);
    EXPECT_TRUE(is_whole({"clip"}));

    remove_title(context(), {{"clip"}, true});
    EXPECT_THAT(module.active, IsEmpty());
    EXPECT_THAT(module.library, IsEmpty());
    EXPECT_EQ(free_bytes(), all_free);
    EXPECT_FAILS(remove_title(context(), {{"clip"}}), kNotFound, "there is no title");
}

TEST_F(OpsTitle, ExportTellsDamageFromRemoval) {
    load({"clip"});
    EXPECT_FAILS(export_title(context(), {{"clip"}, 1}, {}), kNotFound, "has no track 1");
    cancel_at("Exporting");
    EXPECT_FAILS(is_whole({"clip"}), kCancelled, "");

    forget_cancellation();
    host.attached.at(disks[1]).data.flip_bit(0, place_of({"clip"}, 1).offset + 1000);
    EXPECT_FAILS(is_whole({"clip"}), kDamaged, "the export is incomplete");
    on_report = [&](const std::string&) {
        if (!module.library.empty()) {
            remove_title(Context(host), {{"clip"}});
        }
    };
    EXPECT_FAILS(is_whole({"clip"}), kNotFound, "was removed during the export");
}

TEST_F(OpsTitle, APinLastsUntilItIsUndoneOrItsTitleGoes) {
    load({"clip"});
    module.failures["pin_title"] = ENOSPC;
    EXPECT_FAILS(pin_title(context(), {"clip"}), kRefused, "unpin another");
    stop.request_stop();
    EXPECT_FAILS(pin_title(context(), {"clip"}), kCancelled, "");
    forget_cancellation();
    restart();
    EXPECT_FALSE(is_pinned());

    pin_title(context(), {"clip"});
    EXPECT_TRUE(is_pinned());
    stop_all_arrays(context(), true);
    cancel_at("Publishing titles");
    start();
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("'clip' is not pinned")));
    forget_cancellation();
    restart();
    EXPECT_TRUE(is_pinned());
    unpin_title(context(), {"clip"});
    restart();
    EXPECT_FALSE(is_pinned());

    pin_title(context(), {"clip"});
    remove_title(context(), {{"clip"}});
    load({"clip"});
    restart();
    EXPECT_FALSE(is_pinned());
}

}  // namespace
}  // namespace sbvs::ops::test
