// SPDX-License-Identifier: GPL-2.0
// The module's bookkeeping, in memory. It sends nothing: the selftests judge the real one.
#pragma once

#include "fake_disk.hpp"
#include "kernel/control.hpp"
#include "kernel/device.hpp"

namespace sbvs::ops::test {

class FakeDevice;

// Key frames are 2 s apart, and every scan is at 4 times.
class FakeModule final : public kernel::Control {
public:
    explicit FakeModule(FakeDisks& disks) : disks_(disks) {}

    std::unique_ptr<kernel::Device> open_device();
    void end_stream(kernel::StreamId id, kernel::Outcome outcome);
    void pull_disk(const std::string& path);

    kernel::Server server() override;
    void start_array(const kernel::ArraySpec& spec) override;
    void add_disk(const Uuid& array, const kernel::DiskSpec& disk) override;
    void replace_disk(const Uuid& array, std::uint32_t member,
                      const kernel::DiskSpec& disk) override;
    void calibrate(const Uuid& array, const std::vector<kernel::DiskSpec>& disks) override;
    void stop_array(const Uuid& array, bool force) override;
    std::vector<kernel::Array> arrays() override;
    std::vector<kernel::Title> titles() override;
    kernel::Title title(const std::string& name, const std::optional<Uuid>& array) override;
    void remove_title(const Uuid& array, const std::string& name, bool force) override;
    void rename_title(const Uuid& array, const std::string& from, const std::string& to,
                      bool exchange) override;
    bool pin_title(const Uuid& array, const std::string& name, bool pinned) override;
    void set_admission(const Uuid& array, const kernel::AdmissionChange& change) override;
    kernel::Room room_for(const Uuid& array, const std::string& title,
                          std::uint32_t rendition) override;
    std::vector<kernel::Stream> streams() override;
    kernel::Stream stream(kernel::StreamId id) override;
    kernel::Stream change_stream(kernel::StreamId id, const kernel::StreamChange& change) override;
    void stop_stream(kernel::StreamId id) override;
    void set_capacity(const std::string& device, std::uint64_t bits_per_second) override;

    std::map<Uuid, kernel::Array> running;
    std::vector<kernel::Title> library;
    std::map<kernel::StreamId, kernel::Stream> active;
    std::map<std::string, std::uint64_t> link_capacities;
    std::size_t capacity = 10;
    bool never_idle = false;                   // so that no read can be timed
    std::optional<kernel::Microseconds> wait;  // a stream that resumes is queued for this long
    // The next call of that name fails with that errno.
    std::map<std::string, int> failures;

    // What it has been asked.
    kernel::StreamId last_id = 0;
    kernel::StreamSpec started;
    std::vector<kernel::StreamChange> changes;
    int listings = 0;

private:
    friend FakeDevice;

    void fail_if_told(const std::string& call);
    kernel::Disk claim(const kernel::DiskSpec& spec);
    void release(const kernel::Disk& disk);
    kernel::Title& existing(const std::string& name, const std::optional<Uuid>& array);
    const kernel::Title& count_streams(kernel::Title& title);
    kernel::Stream& existing(kernel::StreamId id);
    void withdraw(const Uuid& array, const std::optional<std::string>& title, bool force);

    FakeDisks& disks_;
    std::map<Uuid, const FakeDevice*> lock_holders_;
    std::map<const FakeDevice*, std::vector<sbvs_lease_extent>> leases_;
    std::map<kernel::StreamId, FakeDevice*> owners_;
    std::map<kernel::StreamId, std::uint64_t> stamps_;  // of the streams' titles
    int pin_calls_ = 0;
};

}  // namespace sbvs::ops::test
