// SPDX-License-Identifier: GPL-2.0
// Defines how the catalog reads and writes an array's disks.
#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "util/transfer.hpp"

namespace sbvs::catalog {

// An array's disks, reached directly or through the module. Failures throw SystemError.
class Disks {
public:
    virtual ~Disks() = default;

    virtual std::size_t count() const = 0;
    // False for a member that is missing or has failed. To read from it may still work.
    virtual bool present(std::size_t /*disk*/) const { return true; }
    // Empty if it is not known.
    virtual std::string serial(std::size_t /*disk*/) const { return ""; }
    virtual void read(std::span<const Read> reads) = 0;
    // Until flush() returns, a power cut may keep any part of what was written.
    virtual void write(std::span<const Write> writes) = 0;
    virtual void flush() = 0;
};

// False on an I/O error, for callers that have another copy to try.
bool try_read(Disks& disks, std::span<const Read> reads);

}  // namespace sbvs::catalog
