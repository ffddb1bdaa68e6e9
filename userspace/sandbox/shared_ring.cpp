// SPDX-License-Identifier: GPL-2.0
#include "sandbox/shared_ring.hpp"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include <array>
#include <atomic>
#include <cstring>

#include "util/system_error.hpp"

namespace sbvs::sandbox {
namespace {

// A few blocks, so that a job goes on while the program waits for its disks.
constexpr std::uint32_t kSlots = 4;

}  // namespace

// A semaphore would have the program act on fields that the job can write.
struct SharedRing::Memory {
    std::array<std::array<std::uint8_t, kSlotSize>, kSlots> slots;
    std::atomic<std::uint32_t> taken;
};

Descriptor SharedRing::make_file() {
    Descriptor file(memfd_create("sbvs-ring", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (!file || ftruncate(file.get(), sizeof(Memory)) < 0 ||
        fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) < 0) {
        throw_errno("cannot make memory to share with the program that reads media");
    }
    return file;
}

SharedRing::SharedRing(const Descriptor& file)
    : memory_(static_cast<Memory*>(
          mmap(nullptr, sizeof(Memory), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0))) {
    if (memory_ == MAP_FAILED) {
        throw_errno("cannot share memory with the program that reads media");
    }
}

SharedRing::~SharedRing() {
    munmap(memory_, sizeof(Memory));
}

void SharedRing::put(format::ByteView piece) {
    const std::uint32_t when_full = pieces_ - kSlots;
    while (memory_->taken == when_full) {
        syscall(SYS_futex, &memory_->taken, FUTEX_WAIT, when_full, nullptr);
    }
    std::memcpy(memory_->slots[pieces_++ % kSlots].data(), piece.data(), piece.size());
}

void SharedRing::take(std::size_t size, format::Bytes& message) {
    const auto piece = std::span(memory_->slots[pieces_++ % kSlots]).first(size);
    message.insert(message.end(), piece.begin(), piece.end());
    memory_->taken = pieces_;
    syscall(SYS_futex, &memory_->taken, FUTEX_WAKE, 1);
}

}  // namespace sbvs::sandbox
