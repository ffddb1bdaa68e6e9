// SPDX-License-Identifier: GPL-2.0
// Calibrating, growing, repairing and reorganizing a running array.
#include "fixture.hpp"

namespace sbvs::ops::test {
namespace {

using OpsMaintenance = Ops;

double access_ms(const Context& context, std::size_t member) {
    return find_array(context, {}).disks.at(member).spec.access / 1.0ms;
}

TEST_F(OpsMaintenance, CalibrateStoresTheNewFiguresAndStreamsPlayOn) {
    const Words disks = make_array("films");
    load({"clip"}, Redundancy::kMirror);
    host.attached.at(disks[1]).calibration.access = 5ms;
    lose_disk(disks[2]);
    play({"clip"});
    const Recalibration change = calibrate_array(context(), {});
    EXPECT_EQ(change.before.disks[1].spec.access, 8ms);
    EXPECT_NEAR(change.after.at(1).access / 1.0ms, 5, 0.1);
    EXPECT_NEAR(access_ms(context(), 1), 5, 0.1);
    EXPECT_EQ(module.active.size(), 1U);

    stop_array(context(), {{}, true});
    start();
    EXPECT_NEAR(access_ms(context(), 1), 5, 0.1);
    EXPECT_EQ(access_ms(context(), 2), 8);
}

TEST_F(OpsMaintenance, CalibrateGivesWayToAnArrayThatIsFull) {
    host.attached.at(make_array("films")[0]).calibration.access = 12ms;
    load({"clip"});
    cancel_at("Timing the disks");
    EXPECT_FAILS(calibrate_array(context(), {}), kCancelled, "");
    forget_cancellation();
    module.never_idle = true;
    EXPECT_FAILS(calibrate_array(context(), {}), kBusy, "too busy to be timed");

    module.never_idle = false;
    module.capacity = 1;
    play({"clip"});
    calibrate_array(context(), {});
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("stored but not yet used")));
    EXPECT_EQ(access_ms(context(), 0), 8);
    stop_array(context(), {{}, true});
    start();
    EXPECT_NEAR(access_ms(context(), 0), 12, 0.2);
}

TEST_F(OpsMaintenance, AnAddedDiskIsAMemberAtTheNextStart) {
    make_array("films", 2);
    const std::string disk = host.attach_disk();
    host.attached.at(disk).signature = "data (swap)";
    EXPECT_FAILS(add_disk(context(), {{}, disk}), kConflict, "holds data (swap)");
    EXPECT_FAILS(add_disk(context(), {{}, host.attach_disk(1 << 20)}), kBadInput, "has only");
    EXPECT_EQ(host.attached.at(disk).data.bytes_written(), 0U);

    EXPECT_EQ(add_disk(context(), {{}, disk, true}).nr_disks, 3U);
    stop_array(context(), {});
    start();
    EXPECT_EQ(device_of(find_array(context(), {}).disks.at(2)), disk);
    EXPECT_THAT(warnings, IsEmpty());
}

TEST_F(OpsMaintenance, ReplaceFindsAMemberByNumberPathOrUuid) {
    const Words disks = make_array("films");
    load({"clip"});
    const std::string uuid = format_uuid(array_status(context(), {}).at(0).usage->members[2].uuid);
    const auto replace = [&](const std::string& old_disk, const std::string& new_disk) {
        return replace_disk(context(), {{}, old_disk, new_disk}).member;
    };
    const std::string spare = host.attach_disk();
    EXPECT_FAILS(replace("3", spare), kBadInput, "from 0 to 2");
    EXPECT_FAILS(replace("missing", spare), kConflict, "just one missing disk");
    EXPECT_FAILS(replace(spare, spare), kNotFound, "is not a disk of array");
    EXPECT_FAILS(replace("0", disks[1]), kConflict, "is in array 'films' already");
    EXPECT_FAILS(replace("0", host.attach_disk(8 << 20)), kBadInput, "has only");

    EXPECT_EQ(replace("0", spare), 0U);
    EXPECT_EQ(replace(disks[1], disks[0]), 1U);  // a former member needs no force
    EXPECT_EQ(replace(uuid, host.attach_disk()), 2U);
    EXPECT_TRUE(is_whole({"clip"}));
}

TEST_F(OpsMaintenance, AReplacementThatIsCancelledInTimeIsNotWiped) {
    lose_disk(make_array("films")[1]);
    const ReplaceDisk request{{}, "missing", host.attach_disk(), true};
    FakeDisk& disk = host.attached.at(request.new_disk);
    disk.signature = "ext4";
    disk.after_timing = [&] { stop.request_stop(); };
    EXPECT_FAILS(replace_disk(context(), request), kCancelled, "");
    EXPECT_EQ(disk.signature, "ext4");
}

TEST_F(OpsMaintenance, ACancelledRebuildGoesOnAndThenAnotherDiskCanFail) {
    const Words disks = make_array("films");
    load({"clip"}, Redundancy::kParity);
    lose_disk(disks[1]);
    const ReplaceDisk request{{}, "missing", host.attach_disk()};

    cancel_at("Rebuilding");
    EXPECT_FAILS(replace_disk(context(), request), kCancelled, "");
    EXPECT_TRUE(find_array(context(), {}).disks[1].lost());

    forget_cancellation();
    EXPECT_EQ(replace_disk(context(), request).lost_blocks, 0U);
    EXPECT_THAT(notes, ElementsAre(HasSubstr("Going on with the rebuild")));
    lose_disk(disks[0]);
    EXPECT_TRUE(is_whole({"clip"}));
}

TEST_F(OpsMaintenance, ReplaceReportsWhatItCouldNotRebuild) {
    const Words disks = make_array("films");
    load({"clip"});
    lose_disk(disks[1]);
    const std::string slow = host.attach_disk();
    host.attached.at(slow).calibration.access = 20ms;
    EXPECT_GT(replace_disk(context(), {{}, "missing", slow}).lost_blocks, 0U);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("is slower"), HasSubstr("title 'clip'")));
    EXPECT_EQ(access_ms(context(), 1), 20);
}

TEST_F(OpsMaintenance, CheckRepairsWhatItCanAndNamesTheRest) {
    const Words disks = make_array("films");
    load({"bare"});
    load({"mirrored"}, Redundancy::kMirror);
    for (const char* title : {"bare", "mirrored"}) {
        host.attached.at(disks[0]).data.flip_bit(0, place_of({title}, 0).offset + 1000);
    }
    const CheckedArray checked = check_array(context(), {});
    EXPECT_EQ(checked.scrub.nr_titles, 2U);
    EXPECT_EQ(checked.scrub.repairs, 1U);
    EXPECT_THAT(checked.scrub.damaged, ElementsAre(testing::Key("bare")));
    EXPECT_EQ(check_array(context(), {}).scrub.repairs, 0U);

    lose_disk(disks[2]);
    EXPECT_THAT(check_array(context(), {}).lost_members, ElementsAre(testing::Key(2)));
    cancel_at("Checking");
    EXPECT_FAILS(check_array(context(), {}), kCancelled, "");
}

TEST_F(OpsMaintenance, ReorganizePutsTheMostPlayedFirstAndTellsTheModule) {
    make_array("films");
    load({"dull"});
    load({"hit"});
    module.library.at(1).plays = 5;
    cancel_at("Moving");
    EXPECT_FAILS(reorganize_array(context(), {}), kCancelled, "");
    forget_cancellation();
    EXPECT_TRUE(is_whole({"dull"}));

    EXPECT_EQ(reorganize_array(context(), {}).nr_moved, 2U);
    EXPECT_LT(place_of({"hit"}, 0).offset, place_of({"dull"}, 0).offset);
    for (const TitleReport& title : list_titles(context(), {})) {
        EXPECT_EQ(title.live->map_crc, title.entry->maps_crc);
        EXPECT_TRUE(is_whole({title.name}));
    }
}

TEST_F(OpsMaintenance, AWriterWaitsForTheLockUntilItIsFreeOrTheWaitIsCancelled) {
    make_array("films");
    ASSERT_TRUE(owner->try_lock(find_array(context(), {}).uuid, 0));
    EXPECT_TRUE(array_status(context(), {}).at(0).usage);
    cancel_at("Waiting for another command");
    EXPECT_FAILS(check_array(context(), {}), kCancelled, "");

    forget_cancellation();
    on_report = [&](const std::string&) { owner.reset(); };
    EXPECT_EQ(check_array(context(), {}).array, "films");
}

}  // namespace
}  // namespace sbvs::ops::test
