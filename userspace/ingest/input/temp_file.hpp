// SPDX-License-Identifier: GPL-2.0
// Keeps data in a file without a name, so that not even kill -9 leaves it behind.
#pragma once

#include "ingest/ts/packet.hpp"
#include "util/descriptor.hpp"

namespace sbvs::ingest {

class TempFile {
public:
    TempFile();

    // Returns where the bytes lie.
    std::uint64_t append(ByteView bytes);
    Bytes read(std::uint64_t offset, std::size_t size) const;
    std::uint64_t size() const { return size_; }
    Descriptor release() && { return std::move(file_); }

private:
    Descriptor file_;
    std::uint64_t size_ = 0;
};

}  // namespace sbvs::ingest
