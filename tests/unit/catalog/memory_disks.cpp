// SPDX-License-Identifier: GPL-2.0
#include "memory_disks.hpp"

#include <algorithm>
#include <cstring>
#include <stdexcept>

#include "util/system_error.hpp"

namespace sbvs::catalog::test {

void MemoryDisks::read(std::span<const Read> reads) {
    for (const Read& read : reads) {
        check(read.disk, read.offset, read.bytes.size());
        for (std::size_t done = 0; done < read.bytes.size(); done += SBVS_ALIGN) {
            const Place place{read.disk, read.offset + done};
            if (bad_.contains(place)) {
                throw SystemError(EIO, "bad sector");
            }
            const auto page = pages_.find(place);
            if (page != pages_.end() && page->second) {
                std::memcpy(&read.bytes[done], page->second->data(), SBVS_ALIGN);
            } else {
                std::memset(&read.bytes[done], 0, SBVS_ALIGN);
            }
        }
    }
    if (after_read) {
        std::exchange(after_read, nullptr)();
    }
}

void MemoryDisks::write(std::span<const Write> writes) {
    static const Bytes kZeroes(SBVS_ALIGN);
    for (const Write& write : writes) {
        step();
        check(write.disk, write.offset, write.bytes.size());
        bytes_written_ += write.bytes.size();
        for (std::size_t done = 0; done < write.bytes.size(); done += SBVS_ALIGN) {
            const Place place{write.disk, write.offset + done};
            const std::uint8_t* data = &write.bytes[done];
            bad_.erase(place);
            if (!pages_.contains(place) && std::memcmp(data, kZeroes.data(), SBVS_ALIGN) == 0) {
                continue;
            }
            before_unflushed_.emplace(place, pages_[place]);
            pages_[place] = std::make_shared<const Bytes>(data, data + SBVS_ALIGN);
        }
    }
}

void MemoryDisks::flush() {
    step();
    before_unflushed_.clear();
}

void MemoryDisks::cut_power(std::mt19937& random) {
    static const auto kGarbage = std::make_shared<const Bytes>(SBVS_ALIGN, 0x5a);
    for (const auto& [place, before] : std::exchange(before_unflushed_, {})) {
        const auto fate = random() % 3;
        pages_[place] = fate == 0 ? pages_[place] : fate == 1 ? before : kGarbage;
    }
    steps_left_.reset();
}

void MemoryDisks::flip_bit(std::uint16_t disk, std::uint64_t offset) {
    Bytes page(SBVS_ALIGN);
    const Read whole{disk, align_down(offset), page};
    read({&whole, 1});
    page[offset % SBVS_ALIGN] ^= 1;
    overwrite(disk, whole.offset, page);
}

void MemoryDisks::overwrite(std::uint16_t disk, std::uint64_t offset, const Bytes& bytes) {
    const Write whole{disk, offset, bytes};
    write({&whole, 1});
    flush();
}

void MemoryDisks::copy_disk(std::uint16_t to, const MemoryDisks& source, std::uint16_t from) {
    std::erase_if(pages_, [&](const auto& page) { return page.first.first == to; });
    for (const auto& [place, page] : source.pages_) {
        if (place.first == from) {
            pages_[{to, place.second}] = page;
        }
    }
    sizes_[to] = source.sizes_[from];
}

void MemoryDisks::step() {
    if (steps_left_ && (*steps_left_)-- <= 0) {
        throw Halted();
    }
}

void MemoryDisks::check(std::uint16_t disk, std::uint64_t offset, std::size_t size) const {
    if ((offset | size) % SBVS_ALIGN != 0 || offset + size > sizes_.at(disk)) {
        throw std::logic_error("a transfer is misaligned, or leaves its disk");
    }
    if (disk == dead) {
        throw SystemError(EIO, "dead disk");
    }
}

}  // namespace sbvs::catalog::test
