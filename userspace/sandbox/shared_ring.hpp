// SPDX-License-Identifier: GPL-2.0
// Memory through which a job hands large messages to its program, more cheaply than by a socket.
// The job can change any of it at any time, so the program only copies bytes out.
#pragma once

#include "format/record.hpp"
#include "util/descriptor.hpp"

namespace sbvs::sandbox {

class SharedRing {
public:
    static constexpr std::size_t kSlotSize = 1 << 20;

    // A file that both sides make a ring of. Neither can shorten it.
    static Descriptor make_file();

    explicit SharedRing(const Descriptor& file);
    SharedRing(const SharedRing&) = delete;
    SharedRing& operator=(const SharedRing&) = delete;
    ~SharedRing();

    // The job's side. Waits for a free slot, and fills it with at most kSlotSize bytes.
    void put(format::ByteView piece);
    // The program's side, once the job has said so. Appends the next slot's bytes, and frees it.
    void take(std::size_t size, format::Bytes& message);

private:
    struct Memory;

    Memory* memory_;
    std::uint32_t pieces_ = 0;  // that this side has put or taken
};

}  // namespace sbvs::sandbox
