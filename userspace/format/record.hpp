// SPDX-License-Identifier: GPL-2.0
// Encodes records. A record is a run of fields, each of which is a 16-bit tag, a 32-bit length
// and a value. Readers skip tags that they do not know, which is how the format grows.
#pragma once

#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "util/error.hpp"
#include "util/uuid.hpp"

namespace sbvs::format {

using Tag = std::uint16_t;
using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

// Numbers are little-endian.
template <typename T>
void append_number(Bytes& bytes, T value) {
    for (std::size_t i = 0; i < sizeof value; ++i) {
        bytes.push_back(static_cast<std::uint8_t>(value >> (8 * i)));
    }
}

// These take from the front of `bytes`, and throw Damaged if there are too few.
ByteView take_bytes(ByteView& bytes, std::size_t size);

template <typename T>
T take_number(ByteView& bytes) {
    std::uint64_t value = 0;
    int shift = 0;
    for (const std::uint64_t byte : take_bytes(bytes, sizeof(T))) {
        value |= byte << shift;
        shift += 8;
    }
    return static_cast<T>(value);
}

class RecordWriter {
public:
    void put_bytes(Tag tag, ByteView value);
    void put_number(Tag tag, std::uint64_t value);
    void put_text(Tag tag, std::string_view value);
    void put_record(Tag tag, const RecordWriter& record) { put_bytes(tag, record.bytes_); }

    Bytes take() { return std::move(bytes_); }

private:
    Bytes bytes_;
};

// A view of a record. Throws Damaged for one that is malformed, or lacks a field asked for.
class Record {
public:
    static constexpr std::uint64_t kLargestNumber = std::numeric_limits<std::int64_t>::max();

    explicit Record(ByteView bytes);

    bool has(Tag tag) const { return !all(tag).empty(); }
    std::vector<ByteView> all(Tag tag) const;
    ByteView bytes(Tag tag) const;
    std::uint64_t number(Tag tag, std::uint64_t most = kLargestNumber) const;
    std::string text(Tag tag) const { return to_text(bytes(tag)); }
    Uuid uuid(Tag tag) const;

    static std::string to_text(ByteView value) { return {value.begin(), value.end()}; }
    static std::uint64_t to_number(ByteView value, std::uint64_t most = kLargestNumber);

private:
    std::vector<std::pair<Tag, ByteView>> fields_;
};

}  // namespace sbvs::format
