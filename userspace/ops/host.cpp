// SPDX-License-Identifier: GPL-2.0
#include "ops/host.hpp"

#include <net/if.h>

#include "catalog/disk/serial.hpp"
#include "ingest/job/job.hpp"
#include "ops/state_folder.hpp"

namespace sbvs::ops {
namespace {

class LocalHost final : public Host {
public:
    kernel::Control& control() override { return once(control_, kernel::open_control); }
    kernel::Rether& rether() override { return once(rether_, kernel::open_rether); }
    std::unique_ptr<kernel::Device> open_device() override { return kernel::open_device(); }
    std::unique_ptr<kernel::Events> open_events() override { return kernel::open_events(); }
    kernel::Snapshot snapshot() override { return kernel::take_snapshot(); }

    std::vector<std::string> disks() override { return catalog::list_block_devices(); }
    std::string disk_serial(dev_t device) override { return catalog::read_serial(device); }
    dev_t disk_number(const std::string& path) override { return catalog::device_number(path); }
    std::unique_ptr<catalog::BlockDevice> open_disk(const std::string& path,
                                                    catalog::BlockDevice::Access access) override {
        return catalog::open_block_device(path, access);
    }
    std::unique_ptr<Passthrough> open_passthrough(const std::string& path) override {
        return ops::open_passthrough(path);
    }

    const SystemFiles& files() const override { return files_; }
    std::unique_ptr<ingest::Worker> start_worker() override { return ingest::start_worker(); }

    std::vector<NetPort> net_ports() override { return list_net_ports(); }
    std::optional<std::uint32_t> interface_index(const std::string& name) override {
        const std::uint32_t index = if_nametoindex(name.c_str());
        return index == 0 ? std::nullopt : std::optional(index);
    }

    std::optional<settings::Store> open_array_store() override {
        return settings::Store::open(state_folder());
    }

    // Only init's network namespace is restored at boot. In another, names mean other devices.
    std::optional<settings::Store> open_net_store() override {
        std::error_code unknown;
        const bool in_other_namespace =
            !std::filesystem::equivalent("/proc/self/ns/net", "/proc/1/ns/net", unknown) &&
            !unknown;
        if (in_other_namespace && chosen_state_folder() == nullptr) {
            return std::nullopt;
        }
        return open_array_store();
    }

private:
    template <typename T>
    static T& once(std::unique_ptr<T>& connection, std::unique_ptr<T> (*open)()) {
        if (!connection) {
            connection = open();
        }
        return *connection;
    }

    SystemFiles files_;
    std::unique_ptr<kernel::Control> control_;
    std::unique_ptr<kernel::Rether> rether_;
};

}  // namespace

std::unique_ptr<Host> local_host() {
    return std::make_unique<LocalHost>();
}

}  // namespace sbvs::ops
