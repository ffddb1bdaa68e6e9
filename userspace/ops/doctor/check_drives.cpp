// SPDX-License-Identifier: GPL-2.0
// Checks the drives for what makes one pause: long error recovery, cache flushes and shingling.
#include <fnmatch.h>
#include <sys/sysmacros.h>

#include <algorithm>

#include "ops/array/limit_recovery.hpp"
#include "ops/doctor/checks.hpp"
#include "ops/machine/recovery_limit.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

// A desktop drive gives up on a sector after about two minutes.
constexpr std::uint64_t kPatientTimeoutS = 180;

// Drive-managed SMR models, of which most do not declare it. The Toshiba, Seagate and WD families
// are those that smartmontools 7.3 marks as SMR.
constexpr std::array kShingledModels{
    "*HDWD2[246]0*",   "*HDWL1[12]0*", "ST2000DM00[589]*", "ST3000DM007*",
    "ST4000DM00[45]*", "ST6000DM003*", "ST8000DM004*",     "ST[568]000AS00[01][12]*",
    "*WD[246]0EZAZ*",  "*WD10SPSX*",   "*WD[2346]0EFAX*",  "*WD[12]0SPZX*"};

// One of the attributes of Linux's SCSI disk driver, which also drives ATA disks.
std::optional<std::string> scsi_disk_attribute(const SystemFiles& files, const Drive& drive,
                                               const char* name) {
    const auto entries = files.list(drive.directory / "device/scsi_disk");
    return entries.empty() ? std::nullopt : files.text(entries.front() / name);
}

std::string command_to_limit(const Drive& drive) {
    switch (drive.commands) {
        case CommandSet::kAta:
            return "sudo smartctl -l scterc,70,70 " + drive.path;
        case CommandSet::kScsi:
            return "sudo sdparm --set=RTL=7000 " + drive.path;
        default:
            return "sudo nvme set-feature --feature-id=5 --value=70 " + drive.path;
    }
}

// If Linux loses patience before the drive does, it resets the link, or the whole adapter.
Finding check_unlimited(const Check& check, const SystemFiles& files, const Drive& drive) {
    const std::string text = "the drive takes no short limit";
    const auto timeout = files.number(drive.directory / "device/timeout");
    if (!drive.rotational) {
        return check.ok(text + ", but has no platter to try again and again");
    }
    if (!timeout) {
        return check.unknown(text + ", and Linux's time-out for it cannot be read");
    }
    if (*timeout >= kPatientTimeoutS) {
        return check.ok(fmt::format("{}, and Linux waits {} s for it", text, *timeout));
    }
    return check.change(
        fmt::format("{}, so a bad sector can outlast Linux's {} s and reset the adapter; give "
                    "titles redundancy, and lengthen the time-out",
                    text, *timeout),
        fmt::format("echo {} | sudo tee /sys/block/{}/device/timeout", kPatientTimeoutS,
                    drive.directory.filename().string()));
}

Finding check_recovery(Host& host, const Drive& drive, bool is_member) {
    const Check check("error-recovery", drive.path);
    if (drive.commands == CommandSet::kNone) {
        return check.unknown("the device takes no ATA, SCSI or NVMe commands");
    }
    try {
        const RecoveryLimit limit =
            read_recovery_limit(*host.open_passthrough(drive.path), drive.commands);
        const bool limited = limit.time.count() > 0;
        const std::string text = limited ? "it is limited to " + format_span(limit.time)
                                         : std::string("it has no limit");
        if (limited && limit.time <= kUsualRecoveryLimit) {
            return check.ok(text);
        }
        if (!limit.changeable) {
            return check_unlimited(check, host.files(), drive);
        }
        if (!is_member && !drive.shared && wanted_recovery_limit(host)) {
            return check.ok(text + ", and SBVS sets one when the drive joins an array");
        }
        return check.change(
            text + ", so one bad sector can hold up every stream on the drive" +
                (drive.shared ? "; SBVS leaves it alone, as it holds other data too" : ""),
            command_to_limit(drive));
    } catch (const Error& error) {
        return check.unknown(error.what(),
                             error.kind() == ErrorKind::kDenied ? "sudo vsctl doctor" : "");
    }
}

Finding check_write_cache(const SystemFiles& files, const Drive& drive) {
    const Check check("write-cache", drive.path);
    const auto believed = files.text(drive.directory / "queue/write_cache");
    if (!believed) {
        return check.unknown("Linux does not say whether the drive has one");
    }
    if (believed != "write back") {
        if (scsi_disk_attribute(files, drive, "cache_type")
                .value_or("")
                .starts_with("write back")) {
            return check.change(
                "it is on, but Linux was told not to flush it, so a power cut can "
                "lose titles",
                fmt::format("echo write back | sudo tee /sys/block/{}/queue/"
                            "write_cache",
                            drive.directory.filename().string()));
        }
        return check.ok("it is off, or needs no flushing");
    }
    if (files.number(drive.directory / "queue/fua") == 1) {
        return check.ok("it is on, and a write can go past it (FUA)");
    }
    if (drive.commands == CommandSet::kNone) {
        return check.unknown(
            "it is on, and what a flush costs depends on what is behind the device");
    }
    if (!drive.rotational) {
        return check.ok("it is on, and the drive has no head to move for a flush");
    }
    return check.change(
        "it is on and the drive has no FUA, so each write beside streams flushes the whole cache",
        fmt::format("echo write through | sudo tee /sys/block/{}/device/scsi_disk/*/cache_type",
                    drive.directory.filename().string()));
}

Finding check_shingling(const SystemFiles& files, const Drive& drive) {
    const Check check("smr", drive.path);
    const std::string advice =
        ", and can pause for seconds after a write; use a conventional (CMR) drive instead";
    if (files.text(drive.directory / "queue/zoned").value_or("none") != "none") {
        return check.change("the drive is zoned, which SBVS refuses; use a conventional drive");
    }
    const auto declared = scsi_disk_attribute(files, drive, "zoned_cap");
    if (declared.value_or("none") != "none") {
        return check.change(fmt::format("the drive declares {} SMR{}", *declared, advice));
    }
    if (std::ranges::any_of(kShingledModels, [&](const char* pattern) {
            return fnmatch(pattern, drive.model.c_str(), 0) == 0;
        })) {
        return check.change(fmt::format("{} is a shingled model{}", drive.model, advice));
    }
    if (drive.commands == CommandSet::kNone) {
        return check.unknown("the device does not say what drive is behind it");
    }
    if (!drive.rotational) {
        return check.ok("the drive has no platter");
    }
    if (drive.commands == CommandSet::kAta &&
        files.number(drive.directory / "queue/discard_max_hw_bytes") > 0U) {
        return check.unknown(fmt::format(
            "{} takes TRIM, as few but shingled hard disks do; see its data sheet", drive.model));
    }
    return check.ok("the drive declares none, and is not a model that is known to hide it");
}

}  // namespace

Findings check_drives(const Context& context, const std::vector<std::string>& disks,
                      const std::optional<ServerFacts>& facts) {
    Host& host = context.host();
    const SystemFiles& files = host.files();
    Findings findings;
    const auto add_drives = [&](dev_t device, const std::string& path, std::vector<Drive>& to) {
        const std::vector<Drive> found = drives_beneath(files, device);
        to.insert(to.end(), found.begin(), found.end());
        if (found.empty()) {
            findings.push_back(Check("drives", path).unknown("sysfs does not have the device"));
        }
    };

    std::vector<Drive> members;
    for (const kernel::Array& array : facts ? facts->arrays : std::vector<kernel::Array>{}) {
        for (const kernel::Disk& disk : array.disks) {
            // A command to a drive that has stopped answering would hang.
            if (disk.state == kernel::DiskState::kOk) {
                add_drives(makedev(disk.spec.major, disk.spec.minor),
                           catalog::device_path(disk.name), members);
            } else {
                findings.push_back(
                    Check("drives", device_of(disk).value_or(disk.name))
                        .change(fmt::format("the disk is {}", kernel::name_of(disk.state)),
                                "sudo vsctl array status"));
            }
        }
    }
    std::vector<Drive> drives;
    for (const std::string& path : disks) {
        add_drives(host.disk_number(path), path, drives);
    }
    if (disks.empty()) {
        drives = facts && !facts->arrays.empty() ? members : bare_drives(files);
    }
    if (drives.empty() && findings.empty()) {
        return {Check("drives").unknown("no array is running, and no drive is bare; name the disks",
                                        "sudo vsctl doctor DEV...")};
    }

    std::ranges::sort(drives, {}, &Drive::path);
    drives.erase(std::ranges::unique(drives, {}, &Drive::path).begin(), drives.end());
    for (const Drive& drive : drives) {
        context.throw_if_cancelled();
        const bool is_member = std::ranges::count(members, drive.path, &Drive::path) > 0;
        findings.push_back(check_recovery(host, drive, is_member));
        findings.push_back(check_write_cache(files, drive));
        findings.push_back(check_shingling(files, drive));
    }
    return findings;
}

}  // namespace sbvs::ops
