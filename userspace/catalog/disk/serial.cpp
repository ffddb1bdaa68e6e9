// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/serial.hpp"

#include <fmt/core.h>
#include <sys/sysmacros.h>

#include <fstream>
#include <sstream>

#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kVpdHeaderSize = 4;

// Drives pad their text with spaces or zeroes, on either side.
std::string read_attribute(const fs::path& path, std::size_t skip = 0) {
    std::ostringstream all;
    all << std::ifstream(path).rdbuf();
    const std::string text = all.str();
    constexpr std::string_view kPadding{" \t\n\0", 4};
    const std::size_t first = text.find_first_not_of(kPadding, skip);
    return first == std::string::npos
               ? ""
               : text.substr(first, text.find_last_not_of(kPadding) + 1 - first);
}

std::string serial_of_drive(const fs::path& drive) {
    // SCSI, SATA and USB have the first, NVMe the second, and virtio the third.
    std::string serial = read_attribute(drive / "device/vpd_pg80", kVpdHeaderSize);
    for (const char* name : {"device/serial", "serial"}) {
        serial = serial.empty() ? read_attribute(drive / name) : serial;
    }
    return serial;
}

}  // namespace

std::string read_serial(dev_t device, const fs::path& sysfs) {
    const fs::path directory = sysfs / fmt::format("dev/block/{}:{}", major(device), minor(device));
    const std::string partition = read_attribute(directory / "partition");
    std::string serial = serial_of_drive(partition.empty() ? directory : directory / "..");
    if (!serial.empty() && !partition.empty()) {
        serial += "-part" + partition;
    }
    serial = printable(serial);
    return serial.size() <= kMaxSerialSize ? serial : "";
}

}  // namespace sbvs::catalog
