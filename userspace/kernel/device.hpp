// SPDX-License-Identifier: GPL-2.0
// Makes the calls that go through /dev/sbvs.
#pragma once

#include <span>

#include "kernel/error.hpp"
#include "kernel/link.hpp"
#include "kernel/types.hpp"
#include "util/descriptor.hpp"
#include "util/transfer.hpp"

namespace sbvs::kernel {

// An open /dev/sbvs. Closing it releases its catalog lock and ends the streams tied to it.
class Device {
public:
    Device();

    // False if another descriptor holds the lock.
    [[nodiscard]] bool try_lock(const Uuid& array);
    void lock(const Uuid& array);

    // Any number of transfers of any size, done in no set order.
    void read(const Uuid& array, std::span<const Read> reads);
    void write(const Uuid& array, std::span<const Write> writes);
    void flush(const Uuid& array);

    // `flags` are SBVS_TITLE_*.
    void add_title(const Uuid& array, const std::string& name, std::span<const std::uint8_t> maps,
                   std::uint32_t flags = 0);

    // Throws Refused when admission does.
    StreamId start_stream(const StreamSpec& spec);
    // The caller keeps the socket, and from now on only reads from it.
    Link make_link(int tcp_socket);

    // Never blocks: poll fd() for more.
    std::optional<Notice> read_notice();
    int fd() const { return descriptor_.get(); }

private:
    Descriptor descriptor_;
};

}  // namespace sbvs::kernel
