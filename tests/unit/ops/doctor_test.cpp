// SPDX-License-Identifier: GPL-2.0
// The doctor's checks on made-up machines, and its judgement of made-up deliveries.
#include "ops/doctor.hpp"

#include "catalog/index/details.hpp"
#include "catalog/read/track_reader.hpp"
#include "fixture.hpp"
#include "format/block_reader.hpp"
#include "ops/array/running_array.hpp"
#include "ops/doctor/audit.hpp"

namespace sbvs::ops::test {
namespace {

using testing::StartsWith;

class OpsDoctor : public Ops {
protected:
    // "VERDICT: TEXT $ COMMAND"
    std::string found(const std::string& check) {
        for (const Finding& finding : examine(context(), {})) {
            if (finding.check == check) {
                return fmt::format("{}: {} $ {}", name_of(finding.verdict), finding.text,
                                   finding.command);
            }
        }
        return "nothing";
    }

    static auto says(const std::string& verdict, const std::string& words) {
        return testing::AllOf(StartsWith(verdict + ":"), HasSubstr(words));
    }

    void attach_hard_disk() {
        directory = host.plug_in(host.attach_disk(), "pci0000:00/0000:00:17.0/ata1/block");
        set("device/vendor", "ATA     \n");
        set("device/model", "WDC WD40EFRX-68N\n");
        set("device/timeout", "30\n");
        set("device/scsi_disk/0:0:0:0/zoned_cap", "none\n");
        set("queue/rotational", "1\n");
    }
    void set(const std::string& file, std::string_view text) {
        host.write_file(directory / file, text);
    }

    std::filesystem::path directory;
};

TEST_F(OpsDoctor, GuessesNothingOnAMachineThatShowsNothing) {
    host.module_loaded = false;
    EXPECT_THAT(found("module"), says("change", "dkms autoinstall"));
    for (const char* check : {"secure-boot", "memory", "drives", "link-speed"}) {
        EXPECT_THAT(found(check), StartsWith("unknown")) << check;
    }
}

TEST_F(OpsDoctor, ChecksErrorRecoveryAndChangesNothing) {
    attach_hard_disk();
    EXPECT_THAT(found("error-recovery"), says("unknown", "sudo vsctl doctor"));
    FakeDrive& drive = host.drives["/dev/fake0"];
    EXPECT_THAT(found("error-recovery"), says("ok", "SBVS sets one when"));
    EXPECT_EQ(drive.changes, 0);
    create_array(context(), {{"/dev/fake0"}});
    EXPECT_THAT(found("error-recovery"), says("ok", "limited to 1"));
    drive.limit_ms = 0;
    EXPECT_THAT(found("error-recovery"), says("change", "smartctl -l scterc,70,70 /dev/fake0"));
    drive.has_limit = false;
    EXPECT_THAT(found("error-recovery"), says("change", "/sys/block/fake0/device/timeout"));
    set("device/timeout", "180\n");
    EXPECT_THAT(found("error-recovery"), says("ok", "waits 180 s"));
}

TEST_F(OpsDoctor, ChecksWriteCaches) {
    attach_hard_disk();
    EXPECT_THAT(found("write-cache"), StartsWith("unknown"));
    set("queue/write_cache", "write back\n");
    EXPECT_THAT(found("write-cache"), says("change", "fake0/device/scsi_disk/*/cache_type"));
    set("queue/fua", "1\n");
    EXPECT_THAT(found("write-cache"), says("ok", "FUA"));
    set("queue/write_cache", "write through\n");
    EXPECT_THAT(found("write-cache"), says("ok", "off"));
    set("device/scsi_disk/0:0:0:0/cache_type", "write back\n");
    EXPECT_THAT(found("write-cache"), says("change", "power cut"));
}

TEST_F(OpsDoctor, FindsShingledDrivesThatLinuxDoesNotCallZoned) {
    attach_hard_disk();
    set("queue/zoned", "none\n");
    EXPECT_THAT(found("smr"), StartsWith("ok"));
    set("queue/discard_max_hw_bytes", "2147450880\n");
    EXPECT_THAT(found("smr"), says("unknown", "TRIM"));
    for (const char* model : {"WDC WD40EFAX-68J", "ST8000DM004-2CX1", "TOSHIBA HDWD240 "}) {
        set("device/model", model);
        EXPECT_THAT(found("smr"), says("change", "is a shingled model")) << model;
    }
    set("device/scsi_disk/0:0:0:0/zoned_cap", "drive-managed\n");
    EXPECT_THAT(found("smr"), says("change", "declares drive-managed"));
}

TEST_F(OpsDoctor, ChecksTheSignatureUnderSecureBoot) {
    const std::string variable =
        "/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c";
    host.module_loaded = false;
    host.write_file("/sys/firmware/efi/systab", "");
    EXPECT_THAT(found("secure-boot"), says("unknown", "--sb-state"));
    host.write_file(variable, {"\6\0\0\0\0", 5});
    EXPECT_THAT(found("secure-boot"), says("ok", "off"));

    host.write_file(variable, {"\6\0\0\0\1", 5});
    host.write_file("/proc/sys/kernel/osrelease", "6.1\n");
    host.write_file("/lib/modules/6.1/modules.dep", "kernel/a.ko:\nupdates/sbvs.ko: kernel/a.ko\n");
    host.write_file("/lib/modules/6.1/updates/sbvs.ko", "ELF");
    EXPECT_THAT(found("module"), says("change", "modprobe sbvs"));
    EXPECT_THAT(found("secure-boot"), says("change", "not signed"));
    host.write_file("/lib/modules/6.1/updates/sbvs.ko", "ELF~Module signature appended~\n");
    EXPECT_THAT(found("secure-boot"), says("unknown", "--test-key"));
    host.write_file("/sys/module/sbvs/taint", "O\n");
    EXPECT_THAT(found("secure-boot"), says("ok", "accepted"));
}

TEST_F(OpsDoctor, ChecksThatOtherProgramsLeaveTheMemory) {
    host.module_loaded = false;
    host.write_file("/proc/meminfo", "MemTotal:  8388608 kB\nMemAvailable:  6291456 kB\n");
    EXPECT_THAT(found("memory"), says("ok", "4.00 GiB, and other programs leave 6.00 GiB"));
    host.write_file("/proc/meminfo", "MemTotal:  8388608 kB\nMemAvailable:  1048576 kB\n");
    EXPECT_THAT(found("memory"), StartsWith("change"));
}

TEST_F(OpsDoctor, ChecksLinksAndOffloads) {
    host.ports = {{.name = "br0"}, {.name = "eth1", .hardware = true, .has_gigabit = true}};
    NetPort& port = host.ports.back();
    EXPECT_THAT(found("link-speed"), StartsWith("unknown"));
    EXPECT_THAT(found("offloads"), StartsWith("unknown"));
    port.bits_per_second = 100'000'000;
    EXPECT_THAT(found("link-speed"), says("change", "ethtool -s eth1"));
    port.bits_per_second = 1'000'000'000;
    EXPECT_THAT(found("link-speed"), StartsWith("ok"));
    port.half_duplex = true;
    EXPECT_THAT(found("link-speed"), says("change", "half duplex"));

    port.features = {{"tx-scatter-gather", {true, true}}};
    EXPECT_THAT(found("offloads"), says("change", "no checksumming"));
    port.features["tx-checksum-ipv4"] = {true, false};
    EXPECT_THAT(found("offloads"), StartsWith("ok"));
    port.features["tx-udp-segmentation"] = {false, true};
    EXPECT_THAT(found("offloads"), says("change", "ethtool -K eth1 tx-udp-segmentation on"));
}

TEST_F(OpsDoctor, WeighsTheNeighbourTableAgainstTheViewersThatFit) {
    host.write_file("/proc/sys/net/ipv4/neigh/default/gc_thresh3", "1024\n");
    host.ports = {{.name = "eth1", .ipv4_neighbours = 255}};
    EXPECT_THAT(found("neighbours"), StartsWith("ok"));
    host.ports[0].ipv4_neighbours = 65535;
    EXPECT_THAT(found("neighbours"), StartsWith("unknown"));
    make_array("films");
    load({"clip"});
    module.capacity = 800;
    EXPECT_THAT(found("neighbours"), says("ok", "admits 800 viewers"));
    module.capacity = 3000;
    EXPECT_THAT(found("neighbours"), says("change", "net.ipv4.neigh.default.gc_thresh3=8192"));
}

TEST_F(OpsDoctor, WantsAKeyOnEveryRing) {
    host.ring_module.add_qdisc(1);
    EXPECT_THAT(found("rether-key"), says("change", "net enable eth1 --key-file"));
    host.ring_module.by_index.at(1).keyed = true;
    EXPECT_THAT(found("rether-key"), StartsWith("ok"));
}

TEST_F(OpsDoctor, TheProofNeedsATitleAndAnIdleServer) {
    make_array("films");
    EXPECT_FAILS(prove(context(), {}), kConflict, "title add");
    load({"clip"});
    play({"clip"});
    EXPECT_FAILS(prove(context(), {}), kBusy, "the server has 1 stream");
}

// Delivers the clip's datagrams, after a test has tampered with them.
class OpsAudit : public Ops {
protected:
    struct Sent {
        std::chrono::microseconds due;
        catalog::Bytes payload;
        std::chrono::microseconds delay{};
    };

    Delivery audit(const std::function<void(std::vector<Sent>&)>& tamper) {
        RunningArray array(context(), find_array(context(), {}));
        const catalog::Catalog catalog = array.read_catalog();
        const catalog::Details details = catalog::read_details(catalog, "clip");
        const sbvs_map map = catalog::parse_maps(details.maps, catalog.index()).front();
        std::vector<Sent> all;
        catalog::read_track(catalog.disks(), map, format::verify_block, [&](auto block, auto id) {
            for (const format::Datagram& datagram : format::unpack_datagrams(block, id)) {
                if ((datagram.flags & SBVS_SLICE_LEAD_IN) == 0) {
                    all.push_back({id.index * 1s + datagram.due_us * 1us, datagram.payload});
                }
            }
        });
        tamper(all);

        const ArrivalClock::time_point start(1000s);
        Played played{.reception = Reception(40ms)};
        for (Sent& sent : all) {
            // The timestamps wrap after a second.
            const std::uint32_t stamp = htobe32(sent.due.count() * 9 / 100 - 90'000);
            sent.payload.insert(sent.payload.begin(), 12, 0);
            std::memcpy(&sent.payload[4], &stamp, sizeof stamp);
            played.reception.take(sent.payload, start + sent.due + sent.delay);
        }
        Delivery delivery;
        audit_plays(context(), catalog.disks(), map, {&played, 1}, start + deadline, delivery);
        return delivery;
    }

    // Lost, late and wrong.
    std::array<std::uint64_t, 3> faults(const std::function<void(std::vector<Sent>&)>& tamper) {
        const Delivery delivery = audit(tamper);
        return {delivery.lost, delivery.late, delivery.wrong_streams};
    }

    std::chrono::seconds deadline = 10s;
};

TEST_F(OpsAudit, FindsEachKindOfFault) {
    using All = std::vector<Sent>;
    make_array("films");
    load({"clip"});
    EXPECT_EQ(audit([](All&) {}).bytes, std::filesystem::file_size(clip()));
    EXPECT_THAT(faults([](All& all) { all[9].delay = 39ms; }), ElementsAre(0, 0, 0));
    EXPECT_THAT(faults([](All& all) { all[9].delay = 41ms; }), ElementsAre(0, 1, 0));
    EXPECT_THAT(faults([](All& all) { all[0].delay = 41ms; }), ElementsAre(0, 1, 0));
    EXPECT_THAT(faults([](All& all) { all.erase(all.begin() + 9); }), ElementsAre(1, 0, 0));
    EXPECT_THAT(faults([](All& all) { all[9].payload[50] ^= 1; }), ElementsAre(0, 0, 1));
    EXPECT_THAT(faults([](All& all) { all.push_back(all.back()); }), ElementsAre(0, 0, 1));

    // Falling silent is a loss only before the stream is stopped.
    const auto cut_short = [](All& all) { all.resize(all.size() - 3); };
    EXPECT_THAT(faults(cut_short), ElementsAre(3, 0, 0));
    deadline = 1s;
    EXPECT_THAT(faults(cut_short), ElementsAre(0, 0, 0));
}

}  // namespace
}  // namespace sbvs::ops::test
