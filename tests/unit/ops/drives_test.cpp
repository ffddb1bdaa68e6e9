// SPDX-License-Identifier: GPL-2.0
// Finding the drives beneath a disk, and limiting their error recovery.
#include <sys/sysmacros.h>

#include <random>

#include "fixture.hpp"
#include "ops/machine/recovery_limit.hpp"

namespace sbvs::ops::test {
namespace {

class RecoveryLimitOf : public testing::TestWithParam<CommandSet> {
protected:
    FakeDrive drive;
    std::unique_ptr<Passthrough> port = open_fake_drive(drive);
};

TEST_P(RecoveryLimitOf, IsReadAndSet) {
    drive.unit_attention = true;
    EXPECT_EQ(read_recovery_limit(*port, GetParam()), (RecoveryLimit{0ms, true}));
    drive.limit_ms = 30'000;
    EXPECT_EQ(read_recovery_limit(*port, GetParam()).time, 30s);
    EXPECT_EQ(drive.changes, 0);
    EXPECT_TRUE(set_recovery_limit(*port, GetParam(), 25'900ms));
    EXPECT_EQ(drive.limit_ms, 25'900U);
}

TEST_P(RecoveryLimitOf, MayBeRefusedOrAbsent) {
    drive.shortest_ms = 6500;
    EXPECT_FALSE(set_recovery_limit(*port, GetParam(), 1s));
    drive.has_limit = false;
    EXPECT_EQ(read_recovery_limit(*port, GetParam()), RecoveryLimit{});
}

// Under the sanitizers, so this also shows that no answer is read past its end.
TEST_P(RecoveryLimitOf, ADriveThatAnswersNonsenseGivesAValueOrAnError) {
    struct Nonsense final : Passthrough {
        std::uint8_t pick() {
            constexpr std::array<std::uint8_t, 9> kTelling{0, 0, 0, 1, 1, 9, 10, 0x72, 0xff};
            return random() % 8 == 0 ? random() : kTelling.at(random() % kTelling.size());
        }
        std::vector<std::uint8_t> scsi(std::span<const std::uint8_t> /*command*/,
                                       Direction /*direction*/,
                                       std::span<std::uint8_t> data) override {
            std::vector<std::uint8_t> sense(random() % 2 * (random() % 40));
            std::ranges::generate(sense, [this] { return pick(); });
            std::ranges::generate(data, [this] { return pick(); });
            return sense;
        }
        std::optional<std::uint32_t> nvme(std::uint8_t /*opcode*/, std::uint32_t /*word10*/,
                                          std::uint32_t /*word11*/) override {
            return random();
        }
        std::minstd_rand random{1};
    } nonsense;
    int values = 0;
    for (int i = 0; i < 2000; ++i) {
        try {
            read_recovery_limit(nonsense, GetParam());
            ++values;
            set_recovery_limit(nonsense, GetParam(), 1s);
        } catch (const Error& error) {
            ASSERT_EQ(error.kind(), ErrorKind::kFailed);
        }
    }
    EXPECT_GT(values, 0);
}

INSTANTIATE_TEST_SUITE_P(CommandSets, RecoveryLimitOf,
                         testing::Values(CommandSet::kAta, CommandSet::kScsi, CommandSet::kNvme));

TEST(RecoveryLimit, IsNotGuessedBehindABridgeThatHidesTheAnswer) {
    FakeDrive drive{.limit_ms = 30'000, .bridge = FakeDrive::Bridge::kFixedSense};
    const auto port = open_fake_drive(drive);
    EXPECT_EQ(read_recovery_limit(*port, CommandSet::kAta).time, 30s);
    for (const auto bridge : {FakeDrive::Bridge::kEchoes, FakeDrive::Bridge::kSilent}) {
        drive.bridge = bridge;
        EXPECT_FAILS(read_recovery_limit(*port, CommandSet::kAta), kFailed, "adapter");
    }
}

class OpsDrives : public Ops {
protected:
    std::string attach_sata(const FakeDrive& drive = {}) {
        std::string disk = host.attach_disk();
        directories[disk] = host.plug_in(disk, "pci0000:00/0000:00:17.0/ata1/block");
        host.write_file(directories[disk] / "device/scsi_disk/0:0:0:0/zoned_cap", "none\n");
        host.write_file(directories[disk] / "device/vendor", "ATA     \n");
        host.drives[disk] = drive;
        return disk;
    }

    dev_t attach_at(const std::string& parent) {
        const std::string disk = host.attach_disk();
        host.plug_in(disk, parent);
        return host.disk_number(disk);
    }

    std::map<std::string, std::filesystem::path> directories;
};

TEST_F(OpsDrives, EveryDiskThatJoinsGetsTheLimit) {
    const Words disks{attach_sata(), attach_sata({.shortest_ms = 6500}),
                      attach_sata({.has_limit = false})};
    create_array(context(), {disks});
    EXPECT_EQ(host.drives[disks[0]].limit_ms, 1000U);
    EXPECT_EQ(host.drives[disks[1]].limit_ms, 7000U);

    stop_array(context(), {});
    host.drives[disks[0]].limit_ms = 0;
    start();
    EXPECT_EQ(host.drives[disks[0]].limit_ms, 1000U);

    const std::string added = attach_sata();
    add_disk(context(), {.disk = added});
    EXPECT_EQ(host.drives[added].limit_ms, 1000U);
    const std::string replacement = attach_sata();
    replace_disk(context(), {.old_disk = "0", .new_disk = replacement});
    EXPECT_EQ(host.drives[replacement].limit_ms, 1000U);
    EXPECT_THAT(warnings, testing::Not(testing::Contains(HasSubstr("error recovery"))));
}

TEST_F(OpsDrives, TheLimitCanBeChangedOrTurnedOff) {
    const std::string disk = attach_sata();
    host.write_file("/etc/sbvs/boot.toml", "error_recovery_limit = 'off'");
    create_array(context(), {{disk}});
    EXPECT_EQ(host.drives[disk].changes, 0);
    stop_array(context(), {});
    host.write_file("/etc/sbvs/boot.toml", "error_recovery_limit = '25s'");
    start();
    EXPECT_EQ(host.drives[disk].limit_ms, 25'000U);
}

TEST_F(OpsDrives, ADriveThatRefusesOnlyCausesAWarning) {
    create_array(context(), {{attach_sata({.shortest_ms = 60'000})}});
    EXPECT_THAT(warnings, testing::Contains(HasSubstr("/dev/fake0 is not limited: it refuses")));
    EXPECT_EQ(module.running.size(), 1U);
}

TEST_F(OpsDrives, APartitionsDriveIsLimitedOnlyIfItHoldsNothingElse) {
    const std::string whole = attach_sata();
    const std::string part = host.attach_disk();
    const auto parent = directories[whole].lexically_relative("/sys/devices");
    host.write_file(host.plug_in(part, parent) / "partition", "1\n");
    create_array(context(), {{part}});
    EXPECT_EQ(host.drives[whole].limit_ms, 1000U);

    stop_array(context(), {});
    host.drives[whole].limit_ms = 0;
    host.write_file(directories[whole] / "second/partition", "2\n");
    start();
    EXPECT_EQ(host.drives[whole].limit_ms, 0U);
}

TEST_F(OpsDrives, DisksAreGroupedByWhatTheyHangOn) {
    const std::string adapter = "pci0000:00/0000:00:01.0/0000:01:00.0/host0/port-0:0/expander-0:0/";
    const std::string hub = "platform/xhci-hcd.0/usb2/2-1/";
    std::vector<dev_t> devices{attach_at(adapter + "port-0:0:1/block"),
                               attach_at(hub + "2-1.1/block"),
                               attach_at(adapter + "port-0:0:2/block"),
                               attach_at(hub + "2-1.2/block"),
                               attach_at("pci0000:00/0000:00:02.0/virtio1/block"),
                               attach_at("virtual/block"),
                               attach_at("virtual/block"),
                               makedev(99, 0)};
    using Groups = std::vector<std::vector<std::size_t>>;
    EXPECT_EQ(group_by_bus(host.files(), devices), (Groups{{0, 2}, {1, 3}, {4}, {5}, {6}, {7}}));

    // A mapped device over two buses, and a multipath namespace behind the adapter's PCIe port.
    host.link_file("/sys/devices/virtual/block/fake5/slaves/a", "/sys/block/fake1");
    host.link_file("/sys/devices/virtual/block/fake5/slaves/b", "/sys/block/fake4");
    const std::filesystem::path subsystem = "/sys/devices/virtual/nvme-subsystem/nvme-subsys0";
    const std::filesystem::path controller = "/sys/devices/pci0000:00/0000:00:01.0/sw/nvme/nvme0";
    host.write_file(subsystem / "nvme0n1/size", "1");
    host.write_file(controller / "transport", "pcie");
    host.link_file(subsystem / "nvme0", controller);
    host.link_file("/sys/dev/block/99:0", subsystem / "nvme0n1");
    EXPECT_EQ(group_by_bus(host.files(), devices), (Groups{{0, 2, 7}, {1, 3, 4, 5}, {6}}));
}

}  // namespace
}  // namespace sbvs::ops::test
