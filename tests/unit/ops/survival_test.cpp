// SPDX-License-Identifier: GPL-2.0
// Disks that are pulled, come back or go their own way; spares; and the monitor.
#include "fixture.hpp"
#include "ops/boot.hpp"

namespace sbvs::ops::test {
namespace {

using testing::Contains;

class OpsSurvival : public Ops {
protected:
    void pull(const std::string& path) {
        module.pull_disk(path);
        drawer_.insert(host.attached.extract(path));
    }
    void plug(const std::string& path) { host.attached.insert(drawer_.extract(path)); }

    std::string health() {
        std::string all;
        for (const TitleReport& title : list_titles(context(), {})) {
            all += fmt::format("{}={} ", title.name, title.health());
        }
        return all;
    }

    // Until it says something that begins so, or has had nothing to do for a moment.
    void monitor_until(
        const std::string& note, const std::function<void()>& on_rebuild = [] {}) {
        on_report = [&](const std::string& heard) {
            if (heard.starts_with("Rebuilding")) {
                on_rebuild();
            }
            if (heard.starts_with(note)) {
                stop.request_stop();
            }
        };
        host.on_listen = [&, idle = 0]() mutable {
            if (++idle == 1000) {
                stop.request_stop();
            }
        };
        try {
            monitor_arrays(context());
        } catch (const Cancelled&) {
        }
        forget_cancellation();
    }

    std::string add_a_spare() {
        const std::string path = host.attach_disk();
        add_spare(context(), {{}, path});
        warnings.clear();
        return path;
    }

    void change_catalog(const std::function<void(catalog::Index&)>& change, const Words& disks) {
        const Uuid uuid = find_array(context(), {}).uuid;
        stop_array(context(), {});
        catalog::BlockDevices devices;
        for (const std::string& path : disks) {
            devices.push_back(host.open_disk(path, catalog::BlockDevice::Access::kRead));
        }
        catalog::DirectDisks direct(devices);
        catalog::Catalog catalog(direct, uuid);
        catalog::Index index = catalog.index();
        change(index);
        catalog.commit(index);
        start();
    }

    // Each of two disks gets a title that the other lacks.
    Words diverge() {
        Words disks = make_array("films", 2);
        load({"both"}, Redundancy::kMirror);
        for (const std::size_t half : {0, 1}) {
            stop_array(context(), {});
            start({{disks[half]}});
            load({half == 0 ? "left" : "right"});
        }
        stop_array(context(), {});
        return disks;
    }

private:
    FakeDisks drawer_;
};

TEST_F(OpsSurvival, DivergedHalvesAreRefusedInAnyOrderAndSplittingKeepsBoth) {
    const Words disks = diverge();
    EXPECT_FAILS(start({disks}), kConflict, "the only copy of 'left'");
    EXPECT_FAILS(start({{disks[1], disks[0]}, {}, true}), kConflict, "the only copy of 'right'");
    EXPECT_FAILS(split_array(context(), {disks}), kConflict, "does not have the same history");
    EXPECT_FAILS(split_array(context(), {{disks[1]}, "films"}), kUsage, "keep the name");

    EXPECT_EQ(split_array(context(), {{disks[1]}, "other"}).nr_titles, 2U);
    EXPECT_EQ(start().size(), 2U);
    for (const TitleName& title :
         {TitleName{"left"}, {"right"}, {"both", "films"}, {"both", "other"}}) {
        EXPECT_TRUE(is_whole(title)) << title.name;
    }
}

TEST_F(OpsSurvival, APowerCutAtAnyStepOfASplitLosesNeitherHistory) {
    const Words disks = diverge();
    catalog::test::MemoryDisks& data = host.attached.at(disks[1]).data;
    const catalog::test::MemoryDisks before = data;
    std::mt19937 random(1);
    int steps = 0;
    for (bool done = false; !done; ++steps) {
        data = before;
        data.halt_after(steps);
        try {
            split_array(context(), {{disks[1]}, "other"});
            done = true;
        } catch (const catalog::test::Halted&) {
        }
        data.cut_power(random);
        split_array(context(), {{disks[1]}, "again"});
        start();
        EXPECT_TRUE(is_whole({"left"}) && is_whole({"right"})) << steps;
        stop_all_arrays(context(), false);
    }
    EXPECT_GT(steps, 5);
}

TEST_F(OpsSurvival, ADivergedDiskIsOverwrittenOnlyByForce) {
    const Words disks = diverge();
    start({{disks[0]}});
    const std::uint64_t written = host.attached.at(disks[1]).data.bytes_written();
    EXPECT_FAILS(start(), kConflict, "two histories");
    EXPECT_FAILS(replace_disk(context(), {{}, "missing", disks[1]}), kConflict, "'right'");
    EXPECT_FAILS(add_spare(context(), {{}, disks[1]}), kConflict, "'right'");
    monitor_until("never");
    EXPECT_THAT(warnings, Contains(HasSubstr("two histories")));
    EXPECT_EQ(host.attached.at(disks[1]).data.bytes_written(), written);

    replace_disk(context(), {{}, "missing", disks[1], true});
    lose_disk(disks[0]);
    EXPECT_TRUE(is_whole({"both"}));
}

TEST_F(OpsSurvival, AWholeArrayIsNotSplit) {
    const Words disks = make_array("films", 2);
    stop_array(context(), {});
    EXPECT_FAILS(split_array(context(), {{disks[0]}}), kConflict, "has one history");
}

TEST_F(OpsSurvival, HealthFollowsTheDisksAndDamageStays) {
    const Words disks = make_array("films");
    load({"bare"});
    load({"safe"}, Redundancy::kParity);
    EXPECT_EQ(health(), "bare=ok safe=ok ");
    pull(disks[1]);
    EXPECT_EQ(health(), "bare=incomplete safe=degraded ");
    const std::string fresh = host.attach_disk();
    replace_disk(context(), {{}, "missing", fresh});
    EXPECT_EQ(health(), "bare=damaged safe=ok ");
    check_array(context(), {});
    stop_array(context(), {});
    start();
    EXPECT_EQ(health(), "bare=damaged safe=ok ");
    EXPECT_EQ(show_title(context(), {"bare"}).survives(), "damaged");

    // The disk had only been pulled by mistake.
    plug(disks[1]);
    EXPECT_FAILS(add_spare(context(), {{}, disks[1]}), kConflict, "lost blocks of title 'bare'");
    EXPECT_EQ(replace_disk(context(), {{}, fresh, disks[1]}).lost_blocks, 0U);
    check_array(context(), {});
    EXPECT_EQ(health(), "bare=ok safe=ok ");
}

TEST_F(OpsSurvival, APulledDiskGoesByItsNumberItsDeviceAndItsSerial) {
    Words disks = make_array("films");
    for (const int way : {0, 1, 2}) {
        const std::string serial = array_status(context(), {}).at(0).serials.at(1);
        pull(disks[1]);
        const ArrayReport status = array_status(context(), {}).at(0);
        EXPECT_EQ(status.serials.at(1), serial);
        EXPECT_EQ(last_device_of(status.live.disks.at(1)), disks[1]);
        const std::string name = Words{"1", disks[1], serial}.at(way);
        disks[1] = host.attach_disk();
        EXPECT_EQ(replace_disk(context(), {{}, name, disks[1]}).member, 1U);
    }
}

TEST_F(OpsSurvival, DisksThatComeBackRejoinARunningArrayWithoutARebuild) {
    const Words disks = make_array("films");
    load({"bare"});
    pull(disks[0]);
    pull(disks[2]);
    load({"meanwhile"});
    EXPECT_THAT(check_array(context(), {}).scrub.damaged, IsEmpty());
    plug(disks[0]);
    plug(disks[2]);
    const std::uint64_t written = host.attached.at(disks[2]).data.bytes_written();
    EXPECT_THAT(start().at(0).rejoined, ElementsAre(disks[0], disks[2]));
    EXPECT_LE(host.attached.at(disks[2]).data.bytes_written() - written, 3 * SBVS_ALIGN);
    EXPECT_TRUE(is_whole({"bare"}) && is_whole({"meanwhile"}));
    EXPECT_TRUE(replace_disk(context(), {{}, "missing", disks[2]}).was_back);

    pull(disks[1]);
    plug(disks[1]);
    boot_arrays(context(), {}, [](const StartedArray&) {});
    EXPECT_EQ(health(), "bare=ok meanwhile=ok ");
}

TEST_F(OpsSurvival, AnArrayThatLostEveryDiskComesBack) {
    const Words disks = make_array("films", 1);
    load({"clip"});
    pull(disks[0]);
    plug(disks[0]);
    monitor_until(disks[0] + " is back");
    EXPECT_TRUE(is_whole({"clip"}));
}

TEST_F(OpsSurvival, TitlesGetTheArraysRedundancyUnlessTheyChoose) {
    const Words two{host.attach_disk(), host.attach_disk()};
    EXPECT_FAILS(create_array(context(), {.disks = two, .redundancy = Redundancy::kParity}),
                 kConflict, "at least 3");
    create_array(context(), {.disks = two, .redundancy = Redundancy::kMirror});
    load({"default"});
    load({"chosen"}, Redundancy::kNone);
    EXPECT_EQ(show_title(context(), {"default"}).entry->redundancy, Redundancy::kMirror);
    EXPECT_EQ(show_title(context(), {"chosen"}).entry->redundancy, Redundancy::kNone);

    pull(two[0]);
    EXPECT_FAILS(load({"unguarded"}), kConflict, "it is the default of array");
    EXPECT_FAILS(set_array(context(), {{}, Redundancy::kParity}), kConflict, "at least 3");
    set_array(context(), {{}, Redundancy::kNone});
    load({"unguarded"});
}

TEST_F(OpsSurvival, SparesAreListedAndRemoved) {
    make_array("films");
    const std::string spare = host.attach_disk();
    host.attached.at(spare).signature = "ext4";
    EXPECT_FAILS(add_spare(context(), {{}, spare}), kConflict, "holds ext4");
    EXPECT_FAILS(add_spare(context(), {{}, host.attach_disk(8 << 20)}), kBadInput, "has only");
    add_spare(context(), {{}, spare, true});
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("only while \"array monitor\" runs")));
    add_spare(context(), {{}, spare});
    stop_array(context(), {});
    start();
    const auto spares = [&] { return array_status(context(), {}).at(0).usage->spares; };
    EXPECT_THAT(spares(), ElementsAre(testing::Field(&SpareReport::path, spare)));
    pull(spare);
    EXPECT_EQ(spares().at(0).path, std::nullopt);
    plug(spare);

    remove_spare(context(), {}, spare);
    EXPECT_THAT(spares(), IsEmpty());
    EXPECT_FAILS(remove_spare(context(), {}, spare), kNotFound, "is not a spare");
    create_array(context(), {{spare}, "blank again"});
}

TEST_F(OpsSurvival, APowerCutAtAnyStepOfAddingASpareLeavesItListedAndFoundOrNeither) {
    const Words disks = make_array("films", 1);
    const std::string spare = host.attach_disk();
    std::mt19937 random(1);
    for (const std::string& cut : {spare, disks[0]}) {
        const FakeDisks before = host.attached;
        for (int steps = 0, done = 0; done == 0; ++steps) {
            host.attached.at(cut).data.halt_after(steps);
            try {
                add_spare(context(), {{}, spare});
                done = 1;
            } catch (const catalog::test::Halted&) {
            }
            host.attached.at(cut).data.cut_power(random);
            const std::vector<SpareReport> spares = array_status(context(), {}).at(0).usage->spares;
            EXPECT_TRUE(spares.empty() ? done == 0 : spares[0].path == spare) << steps;
            add_spare(context(), {{}, spare});
            for (auto& [path, disk] : host.attached) {
                disk.data = before.at(path).data;
            }
        }
    }
}

TEST_F(OpsSurvival, TheMonitorRebuildsOntoASpareThatWorks) {
    const Words disks = make_array("films");
    load({"clip"}, Redundancy::kParity);
    host.attached.at(add_a_spare()).after_timing = [] { throw SystemError(EIO, "a bad spare"); };
    const std::string spare = add_a_spare();
    pull(disks[1]);
    monitor_until("Replaced disk 1");
    EXPECT_THAT(warnings, ElementsAre("a bad spare"));
    EXPECT_EQ(device_of(find_array(context(), {}).disks[1]), spare);
    EXPECT_EQ(array_status(context(), {}).at(0).usage->spares.size(), 1U);
    pull(disks[0]);
    EXPECT_TRUE(is_whole({"clip"}));
}

TEST_F(OpsSurvival, ASpareStaysOneIfTheDiskComesBackInTime) {
    const Words disks = make_array("films");
    load({"bare"});
    const std::string spare = add_a_spare();
    pull(disks[1]);
    monitor_until("Rebuilding");
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("no spare can restore its titles")));
    plug(disks[1]);
    start();

    load({"safe"}, Redundancy::kMirror);
    pull(disks[1]);
    monitor_until("Disk 1 works again", [&] { plug(disks[1]); });
    EXPECT_EQ(health(), "bare=ok safe=ok ");
    EXPECT_EQ(array_status(context(), {}).at(0).usage->spares.at(0).path, spare);
}

TEST_F(OpsSurvival, TheMonitorWritesToNoDiskThatHasStoppedBeingASpare) {
    const Words disks = make_array("films");
    load({"clip"}, Redundancy::kParity);
    const std::string first = add_a_spare();
    const std::string second = add_a_spare();
    host.attached.at(first).after_timing = [&] {
        remove_spare(context(), {}, second);
        throw SystemError(EIO, "a bad spare");
    };
    pull(disks[1]);
    monitor_until("Replaced");
    EXPECT_THAT(warnings, Contains(HasSubstr("is no longer a spare")));
    EXPECT_EQ(health(), "clip=degraded ");
}

TEST_F(OpsSurvival, ADiskThatFellBehindAndIsFirstToReturnMakesNoSecondHistory) {
    const Words disks = make_array("films");
    pull(disks[0]);
    load({"newer"});
    pull(disks[1]);
    pull(disks[2]);
    plug(disks[0]);
    monitor_until("never");
    EXPECT_TRUE(find_array(context(), {}).disks[0].lost());

    stop_array(context(), {});
    start({{disks[0]}, {}, true});
    plug(disks[1]);
    plug(disks[2]);
    EXPECT_FAILS(start(), kConflict, "has a newer catalog");
    stop_array(context(), {});
    start();
    EXPECT_EQ(health(), "newer=ok ");
}

TEST_F(OpsSurvival, ASpareIsNotSpentOnALooseCable) {
    const Words disks = make_array("films");
    load({"clip"}, Redundancy::kParity);
    add_a_spare();
    pull(disks[0]);
    pull(disks[1]);
    monitor_until("Rebuilding");
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("check their cables")));
    EXPECT_EQ(health(), "clip=incomplete ");
}

TEST_F(OpsSurvival, TheMonitorChecksEachTitleWhenItIsDueOrHasMissedABlock) {
    const Words disks = make_array("films");
    for (const char* title : {"due", "missed", "recent"}) {
        load({title});
        host.attached.at(disks[0]).data.flip_bit(0, place_of({title}, 0).offset + 1000);
    }
    change_catalog(
        [](catalog::Index& index) {
            index.titles.at("due").added -= std::chrono::days(30);
            index.titles.at("recent").added -= std::chrono::days(29);
        },
        disks);
    set_array(context(), {.check_interval = std::chrono::days(0)});
    monitor_until("Checked");
    EXPECT_EQ(health(), "due=ok missed=ok recent=ok ");

    set_array(context(), {.check_interval = std::chrono::days(30)});
    monitor_until("Checked");
    EXPECT_EQ(health(), "due=damaged missed=ok recent=ok ");
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("title 'due' is damaged")));

    host.events = {{.type = kernel::EventType::kBlockMissed,
                    .array = find_array(context(), {}).uuid,
                    .title = "missed"}};
    monitor_until("Checked");
    EXPECT_EQ(health(), "due=damaged missed=damaged recent=ok ");
    EXPECT_THAT(notes.back(), HasSubstr("Checked 1 title"));
}

TEST_F(OpsSurvival, ALoadAndARemovalRunInTheMiddleOfARebuildAndOfEachOther) {
    const Words disks = make_array("films", 4);
    load({"old"}, Redundancy::kParity);
    load({"gone"}, Redundancy::kMirror);
    pull(disks[1]);
    on_report = [&](const std::string& stage) {
        ASSERT_FALSE(stage.starts_with("Waiting"));
        if (stage == "Rebuilding") {
            on_report = [&](const std::string&) {
                on_report = nullptr;
                remove_title(context(), {{"gone"}});
                load({"inner"}, Redundancy::kMirror);
            };
            load({"outer"}, Redundancy::kParity);
        }
    };
    EXPECT_EQ(replace_disk(context(), {{}, "missing", host.attach_disk()}).lost_blocks, 0U);
    pull(disks[0]);
    EXPECT_EQ(health(), "inner=degraded old=degraded outer=degraded ");
    EXPECT_TRUE(is_whole({"old"}) && is_whole({"outer"}) && is_whole({"inner"}));
}

}  // namespace
}  // namespace sbvs::ops::test
