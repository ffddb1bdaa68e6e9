// SPDX-License-Identifier: GPL-2.0
// Reads and writes disks that the module has not claimed, directly and past the page cache.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "catalog/disk/calibration.hpp"
#include "catalog/disk/disks.hpp"
#include "util/descriptor.hpp"

namespace sbvs::catalog {

class BlockDevice {
public:
    enum class Access { kRead, kExclusive };

    BlockDevice(const std::string& path, Access access);

    // Made printable.
    const std::string& path() const { return path_; }
    dev_t number() const { return number_; }
    std::uint64_t size() const { return size_; }
    int fd() const { return descriptor_.get(); }

    void read(std::uint64_t offset, std::span<std::uint8_t> bytes) const;
    void write(std::uint64_t offset, std::span<const std::uint8_t> bytes) const;
    void flush() const;
    Calibration measure(Effort effort = Effort::kShort) const;

private:
    void check_usable() const;
    void read_aligned(std::uint64_t offset, std::uint8_t* data, std::size_t size) const;

    std::string path_;
    Descriptor descriptor_;
    dev_t number_ = 0;
    std::uint64_t size_ = 0;
};

// Throws unless the path names a block device.
dev_t device_number(const std::string& path);

// From the kernel's name for a disk, such as "sda1".
std::string device_path(std::string kernel_name);

// The machine's block devices, without the empty ones and those that are part of another, such as
// the paths of a multipath disk.
std::vector<std::string> list_block_devices();

class DirectDisks : public Disks {
public:
    explicit DirectDisks(std::span<const BlockDevice> devices) : devices_(devices) {}

    std::size_t count() const override { return devices_.size(); }
    void read(std::span<const Read> reads) override;
    void write(std::span<const Write> writes) override;
    void flush() override;

private:
    std::span<const BlockDevice> devices_;
};

}  // namespace sbvs::catalog
