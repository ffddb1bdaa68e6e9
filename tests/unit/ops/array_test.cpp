// SPDX-License-Identifier: GPL-2.0
// Making, starting, stopping and reporting arrays.
#include "fixture.hpp"
#include "ops/json.hpp"

namespace sbvs::ops::test {
namespace {

using OpsArray = Ops;

TEST_F(OpsArray, CreateStartsAnArrayWithItsDisksFigures) {
    const Words disks{host.attach_disk(), host.attach_disk(32 << 20)};
    host.attached.at(disks[1]).calibration.access = 3ms;
    const StartedArray created = create_array(context(), {disks, "films", 500ms});

    const ArrayReport report = array_status(context(), "films").at(0);
    EXPECT_EQ(created.nr_disks, 2U);
    EXPECT_EQ(created.free_bytes, report.usage->total.free);
    EXPECT_EQ(report.usage->disks[1].capacity - report.usage->disks[0].capacity, 16U << 20);
    EXPECT_EQ(report.live.cycle, 500ms);
    EXPECT_EQ(report.live.disks[0].spec.access, 8ms);
    EXPECT_EQ(report.live.disks[1].spec.access, 3ms);
    EXPECT_EQ(commits, 1);
}

TEST_F(OpsArray, CreateWritesNothingUnlessEveryDiskPasses) {
    const std::string good = host.attach_disk();
    const std::string used = host.attach_disk();
    const std::string small = host.attach_disk(1 << 20);
    host.attached.at(used).signature = "a file system (ext4)";
    const std::string member = make_array("old", 1)[0];
    const auto create = [&](const CreateArray& request) { create_array(context(), request); };

    EXPECT_FAILS(create({{good, used}}), kConflict, "(ext4); use \"force\" to destroy it");
    EXPECT_FAILS(create({{good, small}}), kBadInput, "has only 1.00 MiB");
    EXPECT_FAILS(create({{good, good}}), kUsage, "named twice");
    EXPECT_FAILS(create({}), kUsage, "at least one disk");
    EXPECT_FAILS(create({{good, "/dev/absent"}}), kNotFound, "/dev/absent");
    EXPECT_FAILS(create({{good}, "old"}), kConflict, "running already");
    EXPECT_FAILS(create({{good}, "a\nb"}), kBadInput, "control characters");
    EXPECT_FAILS(create({{good}, "new", 11s}), kUsage, "from 100 ms to 10 s");
    EXPECT_FAILS(create({{good, member}}), kBusy, "in use");
    stop_array(context(), {});
    EXPECT_FAILS(create({{good, member}}), kConflict, "part of array 'old'");
    cancel_at("Timing the disks");
    EXPECT_FAILS(create({.disks = {good, used}, .force = true}), kCancelled, "");

    EXPECT_EQ(host.attached.at(good).data.bytes_written(), 0U);
    EXPECT_TRUE(host.attached.at(used).signature);
    forget_cancellation();
    create({.disks = {good, used}, .force = true});
    EXPECT_FALSE(host.attached.at(used).signature);
}

TEST_F(OpsArray, AnArrayThatWasCreatedButNotStartedStartsLater) {
    module.failures["start_array"] = ENOMEM;
    EXPECT_FAILS(make_array("films"), kUnavailable, "it was created");
    EXPECT_EQ(start().at(0).name, "films");
}

TEST_F(OpsArray, StartOrdersTheDisksAndPublishesTheTitles) {
    const Words disks = make_array("films");
    load({"clip"});
    stop_array(context(), {});
    ASSERT_THAT(module.library, IsEmpty());

    const StartedArray started = start({{disks[2], disks[0], disks[1]}}).at(0);
    EXPECT_FALSE(started.was_running);
    EXPECT_EQ(started.nr_titles, 1U);
    EXPECT_EQ(find_playable_title(context(), {"clip"}).array_name, "films");
    EXPECT_TRUE(is_whole({"clip"}));

    module.library.clear();  // as if that start had been killed
    EXPECT_TRUE(start().at(0).was_running);
    EXPECT_EQ(module.library.size(), 1U);
}

TEST_F(OpsArray, StartWarnsOfOneAbsentDiskAndNeedsForceForTwo) {
    const Words disks = make_array("films");
    stop_array(context(), {});
    EXPECT_FAILS(start({{disks[0]}}), kConflict, "2 disks are absent");
    EXPECT_THAT(module.running, IsEmpty());

    warnings.clear();
    start({{disks[0], disks[2]}});
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("disk 1"), HasSubstr("will have gaps")));
    EXPECT_EQ(device_of(find_array(context(), {}).disks[1]), std::nullopt);
    stop_array(context(), {});
    EXPECT_EQ(start({.disks = {disks[0]}, .force = true}).size(), 1U);
}

TEST_F(OpsArray, StartGoesOnPastAnArrayThatFails) {
    EXPECT_FAILS(start(), kNotFound, "no disk is part of an array");
    EXPECT_FAILS(start({{host.attach_disk()}}), kBadInput, "is not part of an array");
    make_array("one", 1);
    make_array("two", 1);
    stop_all_arrays(context(), false);
    EXPECT_FAILS(start({.array = "three"}), kNotFound, "'three'");

    module.failures["start_array"] = EIO;
    EXPECT_FAILS(start(), kFailed, "1 of 2 arrays did not start");
    EXPECT_EQ(module.running.size(), 1U);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("cannot start array")));
}

TEST_F(OpsArray, FindTakesANameAUuidOrTheOnlyOne) {
    EXPECT_FAILS(find_array(context(), {}), kNotFound, "no array is running");
    make_array("one", 1);
    const Uuid one = find_array(context(), {}).uuid;
    make_array("two", 1);
    EXPECT_EQ(find_array(context(), format_uuid(one)).name, "one");
    EXPECT_EQ(find_array(context(), "two").name, "two");
    EXPECT_EQ(find_arrays(context()).size(), 2U);
    EXPECT_FAILS(find_array(context(), {}), kUsage, "('one', 'two')");
    EXPECT_FAILS(find_array(context(), "three"), kNotFound, "no array 'three'");
    host.module_loaded = false;
    EXPECT_FAILS(find_arrays(context()), kUnavailable, "not loaded");
}

TEST_F(OpsArray, StopNeedsForceWhileStreamsPlay) {
    make_array("busy");
    load({"clip"});
    play({"clip"});
    make_array("idle", 1);
    EXPECT_FAILS(stop_array(context(), {"busy"}), kBusy, "use \"force\"");
    EXPECT_FAILS(stop_all_arrays(context(), false), kFailed, "1 array did not stop");
    EXPECT_EQ(find_array(context(), {}).name, "busy");

    stop_array(context(), {"busy", true});
    EXPECT_THAT(module.running, IsEmpty());
    host.module_loaded = false;
    EXPECT_NO_THROW(stop_all_arrays(context(), false));
}

TEST_F(OpsArray, StatusGoesOnWithoutTheCatalog) {
    const std::string disk = make_array("films", 1)[0];
    EXPECT_THAT(to_json(array_status(context(), {})), HasSubstr("\"free_bytes\""));

    module.failures["open_device"] = EACCES;
    EXPECT_FALSE(array_status(context(), {}).at(0).usage);
    EXPECT_THAT(warnings, IsEmpty());

    host.attached.at(disk).data.dead = 0;
    const auto reports = array_status(context(), {});
    EXPECT_THAT(to_json(reports), HasSubstr("\"name\": \"films\""));
    EXPECT_FALSE(reports.at(0).usage);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("readable label")));
}

}  // namespace
}  // namespace sbvs::ops::test
