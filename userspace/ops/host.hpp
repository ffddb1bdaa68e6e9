// SPDX-License-Identifier: GPL-2.0
// The module, the hardware and the stored settings, so that tests can stand in for them.
#pragma once

#include <memory>
#include <optional>

#include "catalog/disk/block_device.hpp"
#include "kernel/control.hpp"
#include "kernel/device.hpp"
#include "kernel/events.hpp"
#include "kernel/rether.hpp"
#include "kernel/snapshot.hpp"
#include "ops/machine/net_ports.hpp"
#include "ops/machine/passthrough.hpp"
#include "ops/machine/system_files.hpp"
#include "settings/store.hpp"

namespace sbvs::ingest {
class Worker;
}

namespace sbvs::ops {

// Each thread needs a Host of its own.
class Host {
public:
    virtual ~Host() = default;

    // The module. These throw an error of kind kUnavailable if it is not loaded.
    virtual kernel::Control& control() = 0;
    virtual kernel::Rether& rether() = 0;
    virtual std::unique_ptr<kernel::Device> open_device() = 0;
    virtual std::unique_ptr<kernel::Events> open_events() = 0;
    virtual kernel::Snapshot snapshot() = 0;

    // Block devices, by their paths.
    virtual std::vector<std::string> disks() = 0;
    virtual dev_t disk_number(const std::string& path) = 0;
    // Empty if it has none.
    virtual std::string disk_serial(dev_t device) = 0;
    virtual std::unique_ptr<catalog::BlockDevice> open_disk(
        const std::string& path, catalog::BlockDevice::Access access) = 0;
    virtual std::unique_ptr<Passthrough> open_passthrough(const std::string& path) = 0;

    virtual const SystemFiles& files() const = 0;
    virtual std::unique_ptr<ingest::Worker> start_worker() = 0;

    virtual std::vector<NetPort> net_ports() = 0;
    // Nothing if there is no such network device.
    virtual std::optional<std::uint32_t> interface_index(const std::string& name) = 0;

    // The remembered settings of arrays and of network devices, if this machine keeps them.
    virtual std::optional<settings::Store> open_array_store() = 0;
    virtual std::optional<settings::Store> open_net_store() = 0;
};

// The machine that this program runs on. It connects to the module when first asked to.
std::unique_ptr<Host> local_host();

}  // namespace sbvs::ops
