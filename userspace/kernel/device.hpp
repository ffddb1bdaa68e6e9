// SPDX-License-Identifier: GPL-2.0
// Makes the calls that go through /dev/sbvs.
#pragma once

#include <memory>
#include <span>

#include "kernel/error.hpp"
#include "kernel/link.hpp"
#include "kernel/types.hpp"
#include "util/transfer.hpp"

namespace sbvs::kernel {

struct ReadTime {
    std::chrono::nanoseconds time;
    int disturbances;  // see SBVS_IO_TIMED
};

// An open /dev/sbvs. Closing it releases its catalog lock and its lease, and ends the streams
// tied to it.
class Device {
public:
    virtual ~Device() = default;

    // The tools may be newer than the module that is loaded.
    virtual bool has_leases() const = 0;
    // False if another descriptor holds the lock or, without SBVS_LOCK_BESIDE_LEASES, a lease.
    [[nodiscard]] virtual bool try_lock(const Uuid& array, std::uint32_t flags) = 0;
    // A module that lacks leases leaves the lock held instead, until the descriptor is closed.
    virtual void unlock(const Uuid& array) = 0;
    // These need the lock.
    virtual void lease(const Uuid& array, std::span<const sbvs_lease_extent> extents) = 0;
    virtual std::vector<sbvs_lease_extent> leased_by_others(const Uuid& array) = 0;

    // Any number of transfers of any size, done in no set order.
    virtual void read(const Uuid& array, std::span<const Read> reads) = 0;
    virtual void write(const Uuid& array, std::span<const Write> writes) = 0;
    virtual void flush(const Uuid& array) = 0;
    // Several threads may call this one at once.
    virtual ReadTime time_read(const Uuid& array, std::uint16_t disk, std::uint64_t offset,
                               std::uint32_t size) = 0;

    // `flags` are SBVS_TITLE_*.
    virtual void add_title(const Uuid& array, const std::string& name,
                           std::span<const std::uint8_t> maps, std::uint32_t flags) = 0;

    // Throws Refused when admission does.
    virtual StreamId start_stream(const StreamSpec& spec) = 0;
    // The caller keeps the socket, and from now on only reads from it.
    virtual Link make_link(int tcp_socket) = 0;

    // Never blocks: poll fd() for more.
    virtual std::optional<Notice> read_notice() = 0;
    virtual int fd() const = 0;
};

std::unique_ptr<Device> open_device();

}  // namespace sbvs::kernel
