// SPDX-License-Identifier: GPL-2.0
// Encodes the catalog's records. A record is a run of fields, each a 16-bit tag, a 32-bit length
// and a value. Readers skip tags that they do not know, which is how the format grows.
#pragma once

#include <limits>
#include <string>
#include <string_view>

#include "catalog/disk/extent.hpp"
#include "util/error.hpp"
#include "util/uuid.hpp"

namespace sbvs::catalog {

using Tag = std::uint16_t;
using ByteView = std::span<const std::uint8_t>;

class RecordWriter {
public:
    void put_bytes(Tag tag, ByteView value);
    void put_number(Tag tag, std::uint64_t value);
    void put_text(Tag tag, std::string_view value);
    void put_extents(Tag tag, const Extents& extents);
    void put_record(Tag tag, const RecordWriter& record) { put_bytes(tag, record.bytes_); }

    Bytes take() { return std::move(bytes_); }

private:
    Bytes bytes_;
};

// A view of a record. Throws Damaged for one that is malformed, or lacks a field asked for.
class Record {
public:
    explicit Record(ByteView bytes);

    std::vector<ByteView> all(Tag tag) const;
    ByteView bytes(Tag tag) const;
    std::uint64_t number(Tag tag,
                         std::uint64_t most = std::numeric_limits<std::int64_t>::max()) const;
    std::string text(Tag tag) const { return to_text(bytes(tag)); }
    Uuid uuid(Tag tag) const;

    static std::string to_text(ByteView value) { return {value.begin(), value.end()}; }
    static Extents to_extents(ByteView value);

private:
    std::vector<std::pair<Tag, ByteView>> fields_;
};

}  // namespace sbvs::catalog
