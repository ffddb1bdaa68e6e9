// SPDX-License-Identifier: GPL-2.0
#include "ops/array/running_array.hpp"

#include <sys/sysmacros.h>

#include <algorithm>

#include "ops/array/limit_recovery.hpp"
#include "ops/array/member_name.hpp"
#include "ops/array/reconcile.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

constexpr std::chrono::milliseconds kLockRetry{50};
constexpr int kRetriesBeforeNote = 10;  // a commit is not worth one

}  // namespace

std::optional<kernel::Array> find_running(const Context& context, const Uuid& uuid) {
    for (kernel::Array& array : context.control().arrays()) {
        if (array.uuid == uuid) {
            return std::move(array);
        }
    }
    return std::nullopt;
}

// The module reads a large title over several calls.
void apply_pin(const Context& context, const Uuid& array, const std::string& title, bool pinned) {
    while (!context.control().pin_title(array, title, pinned)) {
        context.throw_if_cancelled();
    }
}

catalog::Catalog RunningArray::read_catalog() {
    catalog::Catalog catalog(*this, array_.uuid);
    if (!is_reconciled(context_, catalog.index()) ||
        catalog.index().members.size() < array_.disks.size()) {
        // Whoever holds the lock will do it. A descriptor of its own frees the lock at once.
        RunningArray writer(context_, array_);
        if (writer.device_->try_lock(array_.uuid, SBVS_LOCK_BESIDE_LEASES)) {
            writer.open_locked();
        }
    }
    return catalog;
}

void RunningArray::inspect(const Context& context, const kernel::Array& array,
                           const std::function<void(const catalog::Catalog&)>& if_readable) {
    std::optional<RunningArray> running;
    std::optional<catalog::Catalog> catalog;
    try {
        catalog = running.emplace(context, array).read_catalog();
    } catch (const Damaged& damage) {
        // One array's trouble must not hide the others' titles.
        context.observer().warning(damage.what());
    } catch (const SystemError& error) {
        if (error.kind() != ErrorKind::kDenied) {
            throw;
        }
    }
    if (catalog) {
        if_readable(*catalog);
    }
}

// The module can wait for the lock, but only a signal would cancel that wait.
void RunningArray::await_lock(std::uint32_t flags) {
    for (int retries = 0; !device_->try_lock(array_.uuid, flags); ++retries) {
        if (retries == kRetriesBeforeNote) {
            context_.observer().note(fmt::format(
                "Waiting for another command to finish with array {}", quote(array_.name)));
        }
        context_.sleep(kLockRetry);
    }
}

// A disk that died while the array was idle is found, and dropped, by the first write to it.
catalog::Catalog RunningArray::open_despite_a_dead_disk() {
    const auto nr_lost = [&] { return std::ranges::count_if(array_.disks, &kernel::Disk::lost); };
    refresh();
    const auto lost_before = nr_lost();
    try {
        return open_locked();
    } catch (const SystemError& error) {
        refresh();
        if (nr_lost() != lost_before + 1) {
            throw;
        }
        context_.observer().warning(fmt::format("{}; going on without that disk", error.what()));
    }
    return open_locked();
}

void RunningArray::unlock() {
    locked_ = false;
    device_->unlock(array_.uuid);
}

catalog::Catalog RunningArray::lock_catalog() {
    await_lock(0);
    return open_despite_a_dead_disk();
}

void RunningArray::with_lock(const std::function<void(catalog::Catalog&)>& step) {
    await_lock(SBVS_LOCK_BESIDE_LEASES);
    try {
        catalog::Catalog catalog = open_despite_a_dead_disk();
        step(catalog);
        reconciled_ = std::max(reconciled_, catalog.generation());
    } catch (...) {
        unlock();
        throw;
    }
    unlock();
}

catalog::Extents RunningArray::leased_by_others() {
    catalog::Extents extents;
    for (const sbvs_lease_extent& extent : device_->leased_by_others(array_.uuid)) {
        extents.push_back({static_cast<std::uint16_t>(extent.disk),
                           extent.sector * SBVS_SECTOR_SIZE, extent.nr_sectors * SBVS_SECTOR_SIZE});
    }
    return extents;
}

void RunningArray::lease(const catalog::Extents& extents) {
    std::vector<sbvs_lease_extent> sectors;
    for (const catalog::Extent& extent : extents) {
        sectors.push_back(
            {extent.offset / SBVS_SECTOR_SIZE, extent.size / SBVS_SECTOR_SIZE, extent.disk});
    }
    device_->lease(array_.uuid, sectors);
}

void RunningArray::publish(const std::string& title, const catalog::Bytes& maps) {
    device_->add_title(array_.uuid, title, maps, 0);
}

void RunningArray::publish_moved(const std::string& title, const catalog::Bytes& maps) {
    device_->add_title(array_.uuid, title, maps, SBVS_TITLE_MOVED);
}

// The module first, so that whoever opens the catalog next can finish what a kill cuts short.
catalog::Catalog RunningArray::add_disk(const kernel::DiskSpec& disk) {
    context_.control().add_disk(array_.uuid, disk);
    limit_error_recovery(context_, {makedev(disk.major, disk.minor)});
    return open_locked();
}

catalog::Catalog RunningArray::replace_disk(std::size_t member, const kernel::DiskSpec& disk) {
    context_.control().replace_disk(array_.uuid, member, disk);
    limit_error_recovery(context_, {makedev(disk.major, disk.minor)});
    aside_.reset();
    reconciled_ = 0;  // the disk may have the only maps of some title
    return open_locked();
}

void RunningArray::refresh() {
    if (auto array = find_running(context_, array_.uuid)) {
        array_ = *std::move(array);
    }
}

// A query does not wait for a silent disk if another will do. A change must, or leave it out.
bool RunningArray::present(std::size_t disk) const {
    const kernel::Disk& live = array_.disks.at(disk);
    if (live.state == kernel::DiskState::kSilent && !is_writer_) {
        return std::ranges::count(array_.disks, kernel::DiskState::kOk, &kernel::Disk::state) == 0;
    }
    return !live.lost() && (disk != aside_ || locked_);
}

std::string RunningArray::serial(std::size_t disk) const {
    return serial_of(context_.host(), array_.disks.at(disk));
}

void RunningArray::withdraw(const std::string& title, bool force) {
    unless_absent([&] { context_.control().remove_title(array_.uuid, title, force); });
}

void RunningArray::check_can_rename(const std::string& title) const {
    try {
        unless_absent([&] { context_.control().rename_title(array_.uuid, title, title, false); });
    } catch (const SystemError& error) {
        if (error.code() != EOPNOTSUPP) {
            throw;
        }
        throw Unavailable(
            "the loaded module is too old to rename or replace a title; load this release's");
    }
}

catalog::Catalog RunningArray::open_locked() {
    is_writer_ = locked_ = true;
    refresh();
    catalog::Catalog catalog(*this, array_.uuid);
    if (catalog.index().members.size() < array_.disks.size()) {
        const kernel::Disk& disk = array_.disks.back();
        catalog.add_member(
            {.size = catalog::align_down(disk.size),
             .calibration = {disk.spec.access, disk.spec.bytes_per_second, disk.spec.sweep,
                             disk.spec.rotation, disk.spec.zone_rates}});
    }
    if (catalog.writable()) {
        catalog.recover();
    }
    if (reconciled_ != catalog.generation()) {
        reconcile(catalog);
    } else {
        collect_retired(*this, catalog);
    }
    return catalog;
}

void RunningArray::reconcile(catalog::Catalog& catalog) {
    reconcile_titles(context_, *this, catalog);
    collect_retired(*this, catalog);
    reconciled_ = catalog.generation();
}

void RunningArray::write(std::span<const Write> writes) {
    try {
        device_->write(array_.uuid, writes);
    } catch (const SystemError& error) {
        throw SystemError(error.code(), fmt::format("cannot write to array {}: {}",
                                                    quote(array_.name), error.what()));
    }
}

// The module does not flush a disk that it has dropped, which may have had writes before that.
void RunningArray::flush() {
    device_->flush(array_.uuid);
    const std::vector<kernel::Disk> before = array_.disks;
    refresh();
    for (std::size_t disk = 0; disk < std::min(before.size(), array_.disks.size()); ++disk) {
        if (array_.disks[disk].lost() && !before[disk].lost()) {
            throw SystemError(EIO, fmt::format("{} of array {} has failed; run the command again",
                                               before[disk].name, quote(array_.name)));
        }
    }
}

}  // namespace sbvs::ops
