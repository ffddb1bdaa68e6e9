// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/serial.hpp"

#include <sys/sysmacros.h>

#include <fstream>

#include "../ingest/ffmpeg.hpp"
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

TEST(Serial, IsFoundForEachKindOfDriveAndItsPartitions) {
    namespace fs = std::filesystem;
    using namespace std::string_literals;
    const fs::path sysfs = ingest::test::scratch_path("sysfs");
    fs::create_directories(sysfs / "dev/block");
    unsigned minor = 0;
    const auto serial = [&](const std::string& device, const char* file, const std::string& text) {
        fs::create_directories((sysfs / device / file).parent_path());
        std::ofstream(sysfs / device / file) << text;
        fs::create_directory_symlink(sysfs / device,
                                     sysfs / fmt::format("dev/block/8:{}", ++minor));
        return read_serial(makedev(8, minor), sysfs);
    };
    EXPECT_EQ(serial("sda", "device/vpd_pg80", "\0\x80\0\x31   WD-1234\0"s), "WD-1234");
    EXPECT_EQ(serial("sda/sda2", "partition", "2\n"), "WD-1234-part2");
    EXPECT_EQ(serial("nvme0n1", "device/serial", "S4 EW   \n"), "S4 EW");
    EXPECT_EQ(serial("vda", "serial", "a\x1b[2J"), "a\\x1b[2J");
    EXPECT_EQ(serial("vdb", "serial", std::string(200, 'x')), "");
    EXPECT_EQ(serial("loop0", "size", "8\n"), "");
    EXPECT_EQ(serial("loop0/loop0p1", "partition", "1\n"), "");
}

}  // namespace
}  // namespace sbvs::catalog::test
