// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "catalog/index/catalog.hpp"
#include "kernel/control.hpp"
#include "kernel/device.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

bool names_array(std::string_view text, const std::string& name, const Uuid& uuid);

std::optional<kernel::Array> find_running(kernel::Control& control, const Uuid& uuid);

// The one that --array names, which must be running, or else all.
std::vector<kernel::Array> chosen_arrays(kernel::Control& control, const Arguments& arguments);
// The one that --array names, or else the only one.
kernel::Array chosen_array(kernel::Control& control, const Arguments& arguments);

// An array's disks, through the module. It must outlive the catalogs that it returns.
//
// The catalog is the truth, and the module's titles are a copy. A command that dies between
// changing one and the other leaves them apart, until the next that opens the catalog.
class RunningArray : private catalog::Disks {
public:
    RunningArray(kernel::Control& control, kernel::Array array)
        : control_(control), array_(std::move(array)) {}

    // Never waits.
    catalog::Catalog read_catalog();
    // The same for queries, which go on without a damaged catalog, or without permission.
    static void inspect(kernel::Control& control, const kernel::Array& array,
                        const std::function<void(const catalog::Catalog&)>& if_readable);
    // Waits for other writers, and keeps them out while this object lasts.
    catalog::Catalog lock_catalog();

    void publish(const std::string& title, const catalog::Bytes& maps);
    // Returns once the module has stopped reading the old places.
    void publish_moved(const std::string& title, const catalog::Bytes& maps);
    void withdraw(const std::string& title, bool force);
    // The catalog is locked, and has labelled the disk. Returns the catalog with it.
    catalog::Catalog add_disk(const kernel::DiskSpec& disk);
    // Leaves a member alone but as a last resort, until it is replaced. Nothing may be committed.
    void set_aside(std::size_t member) { aside_ = member; }
    // The catalog is locked, and the disk has been rebuilt.
    catalog::Catalog replace_disk(std::size_t member, const kernel::DiskSpec& disk);

    const kernel::Array& live() const { return array_; }

private:
    catalog::Catalog open_locked();
    void refresh();
    void reconcile(const catalog::Catalog& catalog);

    std::size_t count() const override { return array_.disks.size(); }
    bool present(std::size_t disk) const override;
    void read(std::span<const Read> reads) override { device_.read(array_.uuid, reads); }
    void write(std::span<const Write> writes) override;
    void flush() override;

    kernel::Control& control_;
    kernel::Array array_;
    kernel::Device device_;
    std::optional<std::size_t> aside_;
    bool locked_ = false;
};

}  // namespace sbvs::vsctl
