// SPDX-License-Identifier: GPL-2.0
// The catalog is made of records, and some of their fields hold extents.
#pragma once

#include "catalog/disk/extent.hpp"
#include "format/record.hpp"

namespace sbvs::catalog {

using format::ByteView;
using format::Record;
using format::RecordWriter;
using format::Tag;

inline void put_extents(RecordWriter& record, Tag tag, const Extents& extents) {
    Bytes value;
    for (const Extent& extent : extents) {
        format::append_number(value, extent.disk);
        format::append_number(value, extent.offset);
        format::append_number(value, extent.size);
    }
    record.put_bytes(tag, value);
}

inline Extents to_extents(ByteView value) {
    Extents extents;
    while (!value.empty()) {
        extents.push_back({.disk = format::take_number<std::uint16_t>(value),
                           .offset = format::take_number<std::uint64_t>(value),
                           .size = format::take_number<std::uint64_t>(value)});
    }
    return extents;
}

}  // namespace sbvs::catalog
