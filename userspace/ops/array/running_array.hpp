// SPDX-License-Identifier: GPL-2.0
// Reaches a running array and its catalog, through the module. Private to this library.
#pragma once

#include "catalog/index/shared_catalog.hpp"
#include "ops/context.hpp"

namespace sbvs::ops {

std::optional<kernel::Array> find_running(const Context& context, const Uuid& uuid);
// Returns once the module holds all of the title in memory, or has let it go.
void apply_pin(const Context& context, const Uuid& array, const std::string& title, bool pinned);

// It must outlive the catalogs that it returns.
//
// The catalog is the truth, and the module's titles are a copy. An operation that dies between
// changing one and the other leaves them apart, until the next operation opens the catalog.
class RunningArray : public catalog::SharedCatalog, private catalog::Disks {
public:
    RunningArray(const Context& context, kernel::Array array)
        : context_(context), array_(std::move(array)), device_(context.host().open_device()) {}

    // Never waits.
    catalog::Catalog read_catalog();
    // The same for queries, which go on without a damaged catalog, or without permission.
    static void inspect(const Context& context, const kernel::Array& array,
                        const std::function<void(const catalog::Catalog&)>& if_readable);
    // Waits for other writers to end, and keeps them out while this object lasts.
    catalog::Catalog lock_catalog();

    void with_lock(const std::function<void(catalog::Catalog&)>& step) override;
    catalog::Extents leased_by_others() override;
    void lease(const catalog::Extents& extents) override;

    void publish(const std::string& title, const catalog::Bytes& maps);
    // Returns once the module has stopped reading the old places.
    void publish_moved(const std::string& title, const catalog::Bytes& maps);
    void withdraw(const std::string& title, bool force);
    // Throws Unavailable if the module is too old to give a title another name.
    void check_can_rename(const std::string& title) const;
    // The catalog is locked. Makes the module's titles those of the catalog, and frees the replaced
    // titles that have no streams left.
    void reconcile(catalog::Catalog& catalog);
    // The catalog is locked, and has labelled the disk. Returns the catalog with the disk in it.
    catalog::Catalog add_disk(const kernel::DiskSpec& disk);
    // Reads a member only as a last resort, except while the catalog is locked.
    void set_aside(std::size_t member) { aside_ = member; }
    // The catalog is locked, and the disk has been rebuilt or is the member come back.
    catalog::Catalog replace_disk(std::size_t member, const kernel::DiskSpec& disk);

    const kernel::Array& live() const { return array_; }

private:
    void await_lock(std::uint32_t flags);
    void unlock();
    catalog::Catalog open_despite_a_dead_disk();
    catalog::Catalog open_locked();
    void refresh();

    std::size_t count() const override { return array_.disks.size(); }
    bool present(std::size_t disk) const override;
    std::string serial(std::size_t disk) const override;
    void read(std::span<const Read> reads) override { device_->read(array_.uuid, reads); }
    void write(std::span<const Write> writes) override;
    void flush() override;

    Context context_;
    kernel::Array array_;
    std::unique_ptr<kernel::Device> device_;
    std::optional<std::size_t> aside_;
    bool locked_ = false;
    bool is_writer_ = false;        // it has held the lock
    std::uint64_t reconciled_ = 0;  // the generation that the module is known to agree with
};

}  // namespace sbvs::ops
