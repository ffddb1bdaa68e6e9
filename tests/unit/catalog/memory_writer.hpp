// SPDX-License-Identifier: GPL-2.0
// One of the programs that share some disks. It keeps to the rules that the module enforces.
#pragma once

#include <algorithm>
#include <map>
#include <stdexcept>

#include "catalog/index/shared_catalog.hpp"

namespace sbvs::catalog::test {

class MemoryWriter : public SharedCatalog, private Disks {
public:
    MemoryWriter(Disks& disks, const Uuid& array) : disks_(disks), array_(array) {}
    ~MemoryWriter() override { leases.erase(this); }

    void with_lock(const std::function<void(Catalog&)>& step) override {
        if (std::exchange(locked_, true)) {
            throw std::logic_error("the catalog is locked twice");
        }
        ++nr_locks;
        Catalog catalog(*this, array_);
        catalog.recover();
        step(catalog);
        locked_ = false;
    }

    Extents leased_by_others() override {
        Extents all;
        for (const auto& [writer, extents] : leases) {
            append(all, writer != this && &writer->disks_ == &disks_ ? extents : Extents());
        }
        return all;
    }
    void lease(const Extents& extents) override { leases[this] = extents; }

    int nr_locks = 0;

private:
    std::size_t count() const override { return disks_.count(); }
    bool present(std::size_t disk) const override { return disks_.present(disk); }
    void read(std::span<const Read> reads) override { disks_.read(reads); }
    void flush() override { disks_.flush(); }
    void write(std::span<const Write> writes) override {
        for (const Write& write : writes) {
            const auto covers = [&](const Extent& extent) {
                return extent.disk == write.disk && extent.offset <= write.offset &&
                       write.offset + write.bytes.size() <= extent.end();
            };
            if (!locked_ && std::ranges::none_of(leases[this], covers)) {
                throw std::logic_error("a write has neither the lock nor a lease");
            }
        }
        disks_.write(writes);
    }

    static inline std::map<const MemoryWriter*, Extents> leases;
    Disks& disks_;
    Uuid array_;
    bool locked_ = false;
};

}  // namespace sbvs::catalog::test
