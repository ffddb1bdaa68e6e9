// SPDX-License-Identifier: GPL-2.0
// A block device in memory.
#pragma once

#include "../catalog/memory_disks.hpp"
#include "catalog/disk/block_device.hpp"
#include "util/system_error.hpp"

namespace sbvs::ops::test {

struct FakeDisk {
    dev_t number = 0;
    catalog::test::MemoryDisks data;  // just the one
    catalog::Calibration calibration{std::chrono::milliseconds(8), 100 << 20};
    std::optional<std::string> signature;
    std::function<void()> after_timing = [] {};
    std::uint64_t head = 0;
    bool claimed = false;  // by the module, or by an exclusive open

    void claim() {
        if (std::exchange(claimed, true)) {
            throw SystemError(EBUSY, "the disk is in use");
        }
    }
    std::chrono::nanoseconds time_read(std::uint64_t offset, std::uint64_t size) {
        const bool seeks = std::exchange(head, offset + size) != offset || size == SBVS_ALIGN;
        return std::chrono::nanoseconds(size * 1'000'000'000 / calibration.bytes_per_second) +
               calibration.access * (seeks ? 1 : 0);
    }
    void read(std::uint64_t offset, std::span<std::uint8_t> bytes) {
        const Read read{0, offset, bytes};
        data.read({&read, 1});
    }
    void write(std::uint64_t offset, std::span<const std::uint8_t> bytes) {
        const Write write{0, offset, bytes};
        data.write({&write, 1});
    }
};

// By path.
using FakeDisks = std::map<std::string, FakeDisk>;

class OpenFakeDisk final : public catalog::BlockDevice {
public:
    OpenFakeDisk(std::string path, FakeDisk& disk, Access access)
        : path_(std::move(path)), disk_(disk), exclusive_(access == Access::kExclusive) {
        if (exclusive_) {
            disk_.claim();
        }
    }
    ~OpenFakeDisk() override { disk_.claimed &= !exclusive_; }

    const std::string& path() const override { return path_; }
    dev_t number() const override { return disk_.number; }
    std::uint64_t size() const override { return disk_.data.size(0); }

    void read(std::uint64_t offset, std::span<std::uint8_t> bytes) const override {
        disk_.read(offset, bytes);
    }
    void write(std::uint64_t offset, std::span<const std::uint8_t> bytes) const override {
        disk_.write(offset, bytes);
    }
    void flush() const override { disk_.data.flush(); }
    catalog::Calibration measure(catalog::Effort /*effort*/,
                                 const std::function<void()>& before_read) const override {
        before_read();
        disk_.after_timing();
        return disk_.calibration;
    }
    catalog::TimedRead timed_reads() const override {
        return [this](auto offset, auto size) { return disk_.time_read(offset, size); };
    }

    std::optional<std::string> find_signature() const override { return disk_.signature; }
    void wipe_signatures() const override { disk_.signature.reset(); }

private:
    std::string path_;
    FakeDisk& disk_;
    bool exclusive_;
};

}  // namespace sbvs::ops::test
