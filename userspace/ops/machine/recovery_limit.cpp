// SPDX-License-Identifier: GPL-2.0
// ATA has the limit in SCT Error Recovery Control (ACS), which is reached by ATA PASS-THROUGH
// (SAT). SCSI has it in the Read-Write Error Recovery mode page (SBC), and NVMe in the Error
// Recovery feature.
#include "ops/machine/recovery_limit.hpp"

#include <algorithm>
#include <array>

#include "util/error.hpp"

namespace sbvs::ops {
namespace {

using Direction = Passthrough::Direction;
using Milliseconds = std::chrono::milliseconds;
using Tenths = std::chrono::duration<std::uint16_t, std::deci>;
using Sense = std::vector<std::uint8_t>;
using Sector = std::array<std::uint8_t, 512>;

// Sense data, in its fixed and its descriptor format

enum SenseKey { kRecoveredError = 1, kIllegalRequest = 5, kUnitAttention = 6, kUnknownKey = 16 };

bool has_descriptors(const Sense& sense) {
    return (sense.at(0) & 0x7e) == 0x72;
}

int key_of(const Sense& sense) {
    if (sense.size() < 3) {
        return sense.empty() ? 0 : kUnknownKey;
    }
    return sense[has_descriptors(sense) ? 1 : 2] & 0x0f;
}

bool succeeded(const Sense& sense) {
    return key_of(sense) <= kRecoveredError;
}

// A drive reports a reset or a change of its settings by failing one command.
Sense send(Passthrough& drive, std::span<const std::uint8_t> command, Direction direction,
           std::span<std::uint8_t> data) {
    const Sense sense = drive.scsi(command, direction, data);
    return key_of(sense) == kUnitAttention ? drive.scsi(command, direction, data) : sense;
}

// ATA

constexpr std::uint8_t kSctLog = 0xe0;
enum SctFunction : std::uint8_t { kSetTimer = 1, kGetTimer = 2 };

struct AtaRegisters {
    std::uint8_t status;
    std::uint8_t count;
    std::uint8_t lba_low;

    bool has_error() const { return (status & 1) != 0; }
};

std::optional<AtaRegisters> registers_in(const Sense& sense) {
    constexpr std::size_t kFirstDescriptor = 8;
    constexpr std::size_t kSize = 14;
    constexpr std::uint8_t kAtaStatusReturn = 9;
    constexpr std::uint8_t kAtaInformationAvailable = 0x1d;
    if (sense.size() < kSize) {
        return std::nullopt;
    }
    if (!has_descriptors(sense)) {
        return sense[12] == 0 && sense[13] == kAtaInformationAvailable
                   ? std::optional(AtaRegisters{sense[4], sense[6], sense[9]})
                   : std::nullopt;
    }
    for (std::size_t at = kFirstDescriptor; at + kSize <= sense.size(); at += sense[at + 1] + 2) {
        if (sense[at] == kAtaStatusReturn) {
            return AtaRegisters{sense[at + 13], sense[at + 5], sense[at + 7]};
        }
    }
    return std::nullopt;
}

bool has_sct_recovery_control(Passthrough& drive) {
    // PIO data-in of one sector: IDENTIFY DEVICE.
    constexpr std::array<std::uint8_t, 16> kIdentify{0x85, 4 << 1, 0x0e, 0, 0, 0, 1,    0,
                                                     0,    0,      0,    0, 0, 0, 0xec, 0};
    constexpr std::size_t kSctWord = 206;
    constexpr std::uint8_t kSctAndRecoveryControl = 0b1001;
    Sector identity{};
    if (!succeeded(send(drive, kIdentify, Direction::kFromDrive, identity))) {
        throw Failed("its adapter does not pass ATA commands on");
    }
    return (identity[2 * kSctWord] & kSctAndRecoveryControl) == kSctAndRecoveryControl;
}

// Only the timer for reads is used. A write that is cut short may be one that the drive has already
// acknowledged from its cache.
Sense control_read_timer(Passthrough& drive, SctFunction function, Tenths time) {
    constexpr std::uint8_t kRecoveryControl = 3;  // other action codes overwrite the disk
    constexpr std::uint8_t kReadTimer = 1;
    // PIO data-out of one sector: SMART WRITE LOG. CK_COND asks for the registers back.
    const std::uint8_t flags = function == kGetTimer ? 0x26 : 0x06;
    const std::array<std::uint8_t, 16> write_log{0x85,    5 << 1, flags, 0, 0xd6, 0, 1,    0,
                                                 kSctLog, 0,      0x4f,  0, 0xc2, 0, 0xb0, 0};
    Sector key{kRecoveryControl, 0, function, 0, kReadTimer, 0};
    key[6] = time.count() & 0xff;
    key[7] = time.count() >> 8;
    return send(drive, write_log, Direction::kToDrive, key);
}

RecoveryLimit read_ata_limit(Passthrough& drive) {
    if (!has_sct_recovery_control(drive)) {
        return {};
    }
    const Sense sense = control_read_timer(drive, kGetTimer, {});
    const std::optional<AtaRegisters> answer = registers_in(sense);
    if (!succeeded(sense) || (answer && answer->has_error())) {
        throw Failed("it offers SCT error recovery control, but refuses the command");
    }
    // Some bridges hand back the registers that they were given.
    if (!answer || (answer->count == 1 && answer->lba_low == kSctLog)) {
        throw Failed("its adapter does not return the drive's answer");
    }
    return {Tenths(answer->lba_low << 8 | answer->count), true};
}

// SCSI

constexpr std::uint8_t kRecoveryPage = 1;
constexpr std::size_t kModeHeaderSize = 8;
constexpr std::size_t kTimeLimitOffset = 10;
enum PageControl : std::uint8_t { kCurrentValues, kChangeableValues };

std::uint16_t big_endian_at(std::span<const std::uint8_t> bytes, std::size_t at) {
    return bytes[at] << 8 | bytes[at + 1];
}

// Empty if the drive has no such page, or one that ends before the limit.
std::vector<std::uint8_t> sense_recovery_page(Passthrough& drive, PageControl control) {
    std::array<std::uint8_t, 252> data{};
    const std::uint8_t page = control << 6 | kRecoveryPage;
    // MODE SENSE (10), without block descriptors. Some drives send them all the same.
    const std::array<std::uint8_t, 10> command{0x5a, 0x08, page, 0, 0, 0, 0, 0, data.size(), 0};
    const Sense sense = send(drive, command, Direction::kFromDrive, data);
    if (key_of(sense) == kIllegalRequest) {
        return {};
    }
    const std::size_t end = std::min<std::size_t>(big_endian_at(data, 0) + 2, data.size());
    const std::size_t start = kModeHeaderSize + big_endian_at(data, 6);
    if (!succeeded(sense) || start + 2 > end || (data[start] & 0x7f) != kRecoveryPage ||
        start + 2 + data[start + 1] > end) {
        throw Failed("it does not return its error recovery mode page");
    }
    const auto found = std::span(data).subspan(start, 2 + data[start + 1]);
    return {found.begin(), found.size() < kTimeLimitOffset + 2 ? found.begin() : found.end()};
}

RecoveryLimit read_scsi_limit(Passthrough& drive) {
    const auto current = sense_recovery_page(drive, kCurrentValues);
    if (current.empty()) {
        return {};
    }
    const auto mask = sense_recovery_page(drive, kChangeableValues);
    return {Milliseconds(big_endian_at(current, kTimeLimitOffset)),
            !mask.empty() && big_endian_at(mask, kTimeLimitOffset) != 0};
}

bool set_scsi_limit(Passthrough& drive, Milliseconds time) {
    std::vector<std::uint8_t> data = sense_recovery_page(drive, kCurrentValues);
    if (data.empty()) {
        return false;
    }
    data[0] = kRecoveryPage;  // the bit that says it can be saved is reserved on the way back
    data[kTimeLimitOffset] = time.count() >> 8;
    data[kTimeLimitOffset + 1] = time.count() & 0xff;
    data.insert(data.begin(), kModeHeaderSize, 0);
    // MODE SELECT (10), in page format, without saving.
    const std::uint8_t size = data.size();
    const std::array<std::uint8_t, 10> command{0x55, 0x10, 0, 0, 0, 0, 0, 0, size, 0};
    return succeeded(send(drive, command, Direction::kToDrive, data));
}

// NVMe

constexpr std::uint8_t kSetFeatures = 0x09;
constexpr std::uint8_t kGetFeatures = 0x0a;
constexpr std::uint32_t kRecoveryFeature = 5;
constexpr std::uint32_t kTimeLimitMask = 0xffff;

RecoveryLimit read_nvme_limit(Passthrough& drive) {
    const auto feature = drive.nvme(kGetFeatures, kRecoveryFeature, 0);
    return {Tenths(feature.value_or(0) & kTimeLimitMask), feature.has_value()};
}

bool set_nvme_limit(Passthrough& drive, Tenths time) {
    const auto feature = drive.nvme(kGetFeatures, kRecoveryFeature, 0);
    return feature &&
           drive.nvme(kSetFeatures, kRecoveryFeature, (*feature & ~kTimeLimitMask) | time.count());
}

}  // namespace

RecoveryLimit read_recovery_limit(Passthrough& drive, CommandSet commands) {
    switch (commands) {
        case CommandSet::kAta:
            return read_ata_limit(drive);
        case CommandSet::kScsi:
            return read_scsi_limit(drive);
        case CommandSet::kNvme:
            return read_nvme_limit(drive);
        case CommandSet::kNone:
            break;
    }
    return {};
}

bool set_recovery_limit(Passthrough& drive, CommandSet commands, Milliseconds time) {
    switch (commands) {
        case CommandSet::kAta:
            return succeeded(control_read_timer(drive, kSetTimer, std::chrono::ceil<Tenths>(time)));
        case CommandSet::kScsi:
            return set_scsi_limit(drive, time);
        case CommandSet::kNvme:
            return set_nvme_limit(drive, std::chrono::ceil<Tenths>(time));
        case CommandSet::kNone:
            break;
    }
    return false;
}

}  // namespace sbvs::ops
