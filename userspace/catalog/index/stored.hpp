// SPDX-License-Identifier: GPL-2.0
// Reads and writes the bytes that are kept in copies among a title's blocks.
#pragma once

#include <functional>

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/index.hpp"

namespace sbvs::catalog {

void write_stored(WriteBatch& batch, const Stored& stored, const Bytes& bytes);

// Tries each copy. Nothing if none is good.
std::optional<Bytes> read_stored(Disks& disks, const Stored& stored);
// The same for many, in order, with the disks working at once.
void read_stored(Disks& disks, const std::vector<const Stored*>& all,
                 const std::function<void(std::size_t number, std::optional<Bytes>)>& on_read);

}  // namespace sbvs::catalog
