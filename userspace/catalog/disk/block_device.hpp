// SPDX-License-Identifier: GPL-2.0
// Reads and writes disks that the module has not claimed, directly and past the page cache.
#pragma once

#include <sys/types.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "catalog/disk/calibration.hpp"
#include "catalog/disk/disks.hpp"

namespace sbvs::catalog {

class BlockDevice {
public:
    enum class Access { kRead, kExclusive };

    virtual ~BlockDevice() = default;

    // Made printable.
    virtual const std::string& path() const = 0;
    virtual dev_t number() const = 0;
    virtual std::uint64_t size() const = 0;

    virtual void read(std::uint64_t offset, std::span<std::uint8_t> bytes) const = 0;
    virtual void write(std::uint64_t offset, std::span<const std::uint8_t> bytes) const = 0;
    virtual void flush() const = 0;
    // `before_read` is called before each timed read, and may throw to give up.
    virtual Calibration measure(Effort effort, const std::function<void()>& before_read) const = 0;
    virtual TimedRead timed_reads() const = 0;

    // What other software has made of the disk, such as "a file system (ext4)".
    virtual std::optional<std::string> find_signature() const = 0;
    // Erases all such marks, so that nothing else claims the disk at the next boot.
    virtual void wipe_signatures() const = 0;
};

using BlockDevices = std::vector<std::unique_ptr<BlockDevice>>;

std::unique_ptr<BlockDevice> open_block_device(const std::string& path, BlockDevice::Access access);

// Throws unless the path names a block device.
dev_t device_number(const std::string& path);

// From the kernel's name for a disk, such as "sda1".
std::string device_path(std::string kernel_name);

// The machine's block devices, without the empty ones and those that are part of another, such as
// the paths of a multipath disk.
std::vector<std::string> list_block_devices();

class DirectDisks : public Disks {
public:
    explicit DirectDisks(const BlockDevice& device) : devices_{&device} {}
    explicit DirectDisks(const BlockDevices& devices);
    // With null for each that is absent.
    explicit DirectDisks(std::vector<const BlockDevice*> devices) : devices_(std::move(devices)) {}

    std::size_t count() const override { return devices_.size(); }
    bool present(std::size_t disk) const override { return devices_[disk] != nullptr; }
    void read(std::span<const Read> reads) override;
    void write(std::span<const Write> writes) override;
    void flush() override;

private:
    std::vector<const BlockDevice*> devices_;
};

}  // namespace sbvs::catalog
