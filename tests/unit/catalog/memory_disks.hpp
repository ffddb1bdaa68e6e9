// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <set>

#include "catalog/disk/disks.hpp"
#include "catalog/disk/extent.hpp"

namespace sbvs::catalog::test {

// The program dies here. No code of the catalog catches it.
struct Halted {};

// Disks with volatile write caches. Copies share their pages, and so are cheap.
class MemoryDisks : public Disks {
public:
    explicit MemoryDisks(std::vector<std::uint64_t> sizes) : sizes_(std::move(sizes)) {}

    std::size_t count() const override { return sizes_.size(); }
    bool present(std::size_t disk) const override { return disk != dead; }
    void read(std::span<const Read> reads) override;
    void write(std::span<const Write> writes) override;
    void flush() override;

    // Throws Halted in place of a write or flush, after letting this many through.
    void halt_after(std::optional<int> steps) { steps_left_ = steps; }
    // Each page written since the last flush is kept, lost or garbled.
    void cut_power(std::mt19937& random);

    void flip_bit(std::uint16_t disk, std::uint64_t offset);
    void make_unreadable(std::uint16_t disk, std::uint64_t offset) { bad_.insert({disk, offset}); }
    void overwrite(std::uint16_t disk, std::uint64_t offset, const Bytes& bytes);
    void copy_disk(std::uint16_t to, const MemoryDisks& source, std::uint16_t from);

    std::uint64_t size(std::size_t disk) const { return sizes_[disk]; }
    std::uint64_t bytes_written() const { return bytes_written_; }

    std::function<void()> after_read;
    std::optional<std::size_t> dead;  // nothing can be read from it or written to it

private:
    using Place = std::pair<std::uint16_t, std::uint64_t>;
    using Page = std::shared_ptr<const Bytes>;

    void step();
    void check(std::uint16_t disk, std::uint64_t offset, std::size_t size) const;

    std::vector<std::uint64_t> sizes_;
    std::map<Place, Page> pages_;
    std::map<Place, Page> before_unflushed_;
    std::set<Place> bad_;
    std::optional<int> steps_left_;
    std::uint64_t bytes_written_ = 0;
};

}  // namespace sbvs::catalog::test
