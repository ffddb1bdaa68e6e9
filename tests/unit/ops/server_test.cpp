// SPDX-License-Identifier: GPL-2.0
// Admission, RETHER, monitoring, and what the services do at boot.
#include <fstream>
#include <thread>

#include "fixture.hpp"
#include "ops/admission.hpp"
#include "ops/boot.hpp"
#include "ops/json.hpp"
#include "ops/monitor.hpp"
#include "ops/net.hpp"

namespace sbvs::ops::test {
namespace {

class OpsServer : public Ops {
protected:
    Words boot(const BootArrays& request) {
        Words names;
        boot_arrays(context(), request, [&](const auto& array) { names.push_back(array.name); });
        return names;
    }

    // Returns the devices that were not restored.
    std::set<std::string> reboot_net() {
        shut_down(context());
        EXPECT_THAT(list_rings(context(), {}), IsEmpty());
        return boot_net(context(), {.wait = 0s}, [](const kernel::Ring&) {});
    }

    kernel::Ring ring() { return list_rings(context(), "eth1").at(0); }
};

TEST_F(OpsServer, AdmissionSettingsAddUpAndOutliveAStop) {
    make_array("films");
    set_admission(context(), {{}, {.policy = SBVS_POLICY_FIXED, .look_ahead = 6}});
    set_admission(context(), {{}, {.keep_percent = 20}});
    stop_array(context(), {});
    start();
    const kernel::Admission admission = show_admission(context(), {}).array.admission;
    EXPECT_EQ(admission.policy, SBVS_POLICY_FIXED);
    EXPECT_EQ(admission.look_ahead, 6U);
    EXPECT_EQ(admission.keep_percent, 20U);
}

TEST_F(OpsServer, StrictAdmissionIsRememberedOnlyWhileItIsOn) {
    make_array("films");
    for (const bool strict : {true, false}) {
        set_admission(context(), {{}, {.strict = strict}});
        stop_array(context(), {});
        start();
        EXPECT_THAT(to_json(show_admission(context(), {})),
                    HasSubstr(fmt::format("\"strict\": {}", strict)));
        std::ifstream file(std::filesystem::directory_iterator(host.state_directory)->path());
        const std::string text(std::istreambuf_iterator<char>(file), {});
        EXPECT_EQ(text.find("strict") != std::string::npos, strict);
    }
}

TEST_F(OpsServer, AnOlderModuleCannotBeStrict) {
    make_array("films");
    auto& strict = module.running.begin()->second.admission.strict;
    strict.reset();
    EXPECT_FAILS(set_admission(context(), {{}, {.strict = true}}), kUnavailable, "too old");
    set_admission(context(), {{}, {.strict = false}});
    EXPECT_FALSE(strict.has_value());
}

TEST(OpsJson, ShowsWaitsMemoryAndCpu) {
    using namespace std::chrono_literals;
    EXPECT_THAT(
        to_json(kernel::Stream{.queued = true, .starts_in = 2500ms, .waits = 3, .waited = 250ms}),
        HasSubstr(
            "\"queued\": true,\n  \"starts_in_s\": 2.5,\n  \"waits\": 3,\n  \"waited_s\": 0.25"));
    EXPECT_THAT(to_json(AdmissionReport{.server = {.memory_held = 9,
                                                   .memory_used = 7,
                                                   .cpu_budget = 1500,
                                                   .cpu_reserved = 250}}),
                HasSubstr("\"memory_held_bytes\": 9,\n  \"memory_used_bytes\": 7,\n  "
                          "\"budget_cpus\": 1.5,\n  \"reserved_cpus\": 0.25"));
    EXPECT_THAT(to_json(AdmissionReport()), testing::Not(HasSubstr("cpus")));
}

TEST_F(OpsServer, AnArrayStartsEvenIfItsSettingsCannotBeRead) {
    make_array("films");
    set_admission(context(), {{}, {.look_ahead = 6}});
    stop_array(context(), {});
    std::ofstream(std::filesystem::directory_iterator(host.state_directory)->path()) << "nonsense";
    EXPECT_EQ(start().size(), 1U);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("default settings"), HasSubstr("is pinned")));
}

TEST_F(OpsServer, ShowAdmissionCountsTheRoomForATitle) {
    make_array("films");
    load({"clip"});
    play({"clip"});
    EXPECT_FALSE(show_admission(context(), {}).room);
    make_array("spare", 1);
    const AdmissionReport report = show_admission(context(), {.title = "clip", .rendition = 3});
    EXPECT_EQ(report.array.name, "films");
    EXPECT_EQ(report.room->nr_streams, module.capacity - 1);
    EXPECT_THAT(report.room->limit, HasSubstr("rendition 3"));
}

TEST_F(OpsServer, EnableUndoesOnlyAQdiscThatItAdded) {
    EXPECT_FAILS(enable_rether(context(), {"eth9"}), kNotFound, "no network device 'eth9'");
    EXPECT_FAILS(enable_rether(context(), {"eth1", {.ordinary_percent = 99}}), kBadInput, "");
    EXPECT_FAILS(ring(), kNotFound, "does not run RETHER");
    EXPECT_EQ(enable_rether(context(), {"eth1", {.bits_per_second = 5}}).bits_per_second, 5U);
    EXPECT_FAILS(enable_rether(context(), {"eth1", {.ordinary_percent = 99}}), kBadInput, "");
    EXPECT_EQ(ring().bits_per_second, 5U);
}

TEST_F(OpsServer, RingsAndReservationsOutliveAReboot) {
    enable_rether(context(), {"eth1", {.bits_per_second = 5}});
    enable_rether(context(), {"eth1", {.ordinary_percent = 30}});
    reserve_bandwidth(context(), {"eth1", {{.port = 1}, 1000}});
    reserve_bandwidth(context(), {"eth1", {{.port = 2}, 2000}});
    EXPECT_FAILS(reserve_bandwidth(context(), {"eth1", {{.port = 3}, 1 << 30}}), kRefused, "full");
    release_bandwidth(context(), {"eth1", {.port = 1}});
    EXPECT_EQ(ring().reservations.size(), 1U);

    EXPECT_THAT(reboot_net(), IsEmpty());
    EXPECT_EQ(ring().bits_per_second, 5U);
    EXPECT_EQ(ring().ordinary_percent, 30U);
    EXPECT_THAT(ring().reservations,
                ElementsAre(testing::Field(&kernel::Reservation::bits_per_second, 2000)));

    EXPECT_FAILS(disable_rether(context(), {"eth1"}), kBusy, "1 other reservation");
    disable_rether(context(), {"eth1", true});
    EXPECT_THAT(list_rings(context(), {}), IsEmpty());
    reboot_net();
    EXPECT_THAT(list_rings(context(), {}), IsEmpty());
}

TEST_F(OpsServer, CapacitiesOutliveARebootAndWaitForNoDevice) {
    set_capacity(context(), {"eth1", 5000});
    set_capacity(context(), {"eth1", 7000});
    set_capacity(context(), {"eth2", 9000});
    set_capacity(context(), {"eth2", 0});
    EXPECT_FAILS(set_capacity(context(), {"eth9", 1000}), kNotFound, "no network device");
    enable_rether(context(), {"eth2"});
    EXPECT_FAILS(set_capacity(context(), {"eth2", 1000}), kBusy, "runs RETHER");

    host.interfaces.erase("eth1");
    host.module.link_capacities.clear();
    EXPECT_THAT(reboot_net(), IsEmpty());
    EXPECT_THAT(host.module.link_capacities, ElementsAre(testing::Pair("eth1", 7000U)));
}

TEST_F(OpsServer, ADeviceThatIsGoneHoldsUpNoOtherAndCanBeForgotten) {
    enable_rether(context(), {"eth1"});
    enable_rether(context(), {"eth2"});
    host.interfaces.erase("eth1");
    EXPECT_THAT(reboot_net(), ElementsAre("eth1"));
    EXPECT_EQ(list_rings(context(), {}).at(0).device, "eth2");
    disable_rether(context(), {"eth1"});
    EXPECT_THAT(reboot_net(), IsEmpty());
}

TEST_F(OpsServer, BootWaitsForALateDiskAndLeavesManualArraysAlone) {
    const Words disks = make_array("films");
    make_array("manual", 1);
    shut_down(context());
    auto late = host.attached.extract(disks[1]);
    on_report = [&](const std::string&) { host.attached.insert(std::move(late)); };

    EXPECT_THAT(boot({{.wait = 30s, .manual_arrays = {"manual"}}}), ElementsAre("films"));
    EXPECT_THAT(notes, ElementsAre("Array 'films' waits up to 30 s for 1 disk"));
    EXPECT_THAT(warnings, IsEmpty());
    EXPECT_THAT(boot({}), ElementsAre("manual"));
}

TEST_F(OpsServer, BootGoesOnWithoutOneDiskButNotWithoutTwo) {
    const Words one = make_array("one");
    const Words two = make_array("two");
    shut_down(context());
    for (const std::string& disk : {one[0], two[0], two[1]}) {
        host.attached.erase(disk);
    }
    cancel_at("Array");
    EXPECT_FAILS(boot({}), kCancelled, "");
    forget_cancellation();
    EXPECT_THAT(boot({{.wait = 0s}, "one"}), ElementsAre("one"));
    EXPECT_FAILS(boot({{.wait = 0s}}), kFailed, "1 array did not start");
}

TEST_F(OpsServer, IdentifyNeedsNoModuleAndIgnoresADiskThatBecameAFileSystem) {
    const std::string member = make_array("films", 1)[0];
    const Uuid uuid = find_array(context(), {}).uuid;
    host.module_loaded = false;
    EXPECT_EQ(identify_disk(context(), member)->array, uuid);
    EXPECT_EQ(identify_disk(context(), member)->array_name, "films");
    EXPECT_FALSE(identify_disk(context(), host.attach_disk()));

    host.attached.at(member).write(0, catalog::Bytes(SBVS_ALIGN));
    EXPECT_TRUE(identify_disk(context(), member));
    host.attached.at(member).signature = "a file system (ext4)";
    EXPECT_FALSE(identify_disk(context(), member));
}

TEST_F(OpsServer, ASnapshotHasTheArraysAndRings) {
    make_array("films", 1);
    enable_rether(context(), {"eth1"});
    const kernel::Snapshot snapshot = take_snapshot(context());
    EXPECT_EQ(snapshot.arrays.at(0).name, "films");
    EXPECT_EQ(snapshot.rings.at(0).device, "eth1");
}

TEST_F(OpsServer, EventsAreThoseOfTheArrayAndThoseOfNone) {
    host.events = {{.array = Uuid{1}, .array_name = "films", .text = "ours"},
                   {.array = Uuid{2}, .array_name = "spare", .text = "theirs"},
                   {.text = "nobody's"}};
    Words heard;
    follow_events(context(), "films", [&](const kernel::Event& event) {
        heard.push_back(*event.text);
        stop.request_stop();
    });
    EXPECT_THAT(heard, ElementsAre("ours", "nobody's"));
}

TEST_F(OpsServer, AStopFromAnotherThreadEndsAWait) {
    const std::jthread canceller([&] {
        std::this_thread::sleep_for(10ms);
        stop.request_stop();
    });
    EXPECT_FAILS(context().sleep(24h), kCancelled, "");
}

}  // namespace
}  // namespace sbvs::ops::test
