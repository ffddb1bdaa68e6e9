// SPDX-License-Identifier: GPL-2.0
// A machine in memory, for operations to work on.
#pragma once

#include <filesystem>

#include "fake_drive.hpp"
#include "fake_module.hpp"
#include "ops/host.hpp"

namespace sbvs::ops::test {

// It has room for 100 Mb/s of reservations.
class FakeRether final : public kernel::Rether {
public:
    std::vector<kernel::Ring> rings() override;
    std::vector<kernel::Ring> bare_rings() override { return rings(); }
    void configure(std::uint32_t ifindex, const kernel::RingSettings& settings) override;
    void reserve(std::uint32_t ifindex, const kernel::Reservation& reservation) override;
    void release(std::uint32_t ifindex, const kernel::Selector& selector) override;
    void add_qdisc(std::uint32_t ifindex) override;
    void remove_qdisc(std::uint32_t ifindex) override { by_index.erase(ifindex); }

    std::map<std::uint32_t, kernel::Ring> by_index;
};

class FakeHost final : public Host {
public:
    FakeHost();
    ~FakeHost() override;

    // Returns its path.
    std::string attach_disk(std::uint64_t size = 16 << 20);
    // Makes a file that files() can read, such as "/proc/meminfo".
    void write_file(const std::filesystem::path& path, std::string_view text) const;
    void link_file(const std::filesystem::path& path, const std::filesystem::path& target) const;
    // Lists an attached disk in sysfs beneath `parent`, which is a path in /sys/devices.
    // Returns its directory.
    std::filesystem::path plug_in(const std::string& disk, const std::string& parent) const;

    kernel::Control& control() override;
    kernel::Rether& rether() override;
    std::unique_ptr<kernel::Device> open_device() override;
    std::unique_ptr<kernel::Events> open_events() override;
    kernel::Snapshot snapshot() override;

    std::vector<std::string> disks() override;
    dev_t disk_number(const std::string& path) override;
    std::string disk_serial(dev_t device) override { return fmt::format("SN{}", device); }
    std::unique_ptr<catalog::BlockDevice> open_disk(const std::string& path,
                                                    catalog::BlockDevice::Access access) override;
    std::unique_ptr<Passthrough> open_passthrough(const std::string& path) override;
    const SystemFiles& files() const override { return files_; }
    // Its jobs run in this process, under the sanitizers.
    std::unique_ptr<ingest::Worker> start_worker() override;
    std::vector<NetPort> net_ports() override { return ports; }
    std::optional<std::uint32_t> interface_index(const std::string& name) override;
    std::optional<settings::Store> open_array_store() override;
    std::optional<settings::Store> open_net_store() override { return open_array_store(); }

    bool module_loaded = true;
    FakeDisks attached;
    FakeModule module{attached};
    FakeRether ring_module;
    std::map<std::string, FakeDrive> drives;  // by path; one that is absent may not be opened
    std::vector<NetPort> ports;
    std::map<std::string, std::uint32_t> interfaces{{"eth1", 1}, {"eth2", 2}};
    std::vector<kernel::Event> events;  // that a listener will hear
    std::function<void()> on_listen = [] {};
    std::filesystem::path state_directory;

private:
    void require_module() const;

    unsigned nr_disks_ = 0;
    std::filesystem::path root_;
    SystemFiles files_{root_};
};

}  // namespace sbvs::ops::test
