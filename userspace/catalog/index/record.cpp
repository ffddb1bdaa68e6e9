// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/record.hpp"

#include <algorithm>

namespace sbvs::catalog {
namespace {

template <typename T>
void append(Bytes& bytes, T value) {
    for (std::size_t i = 0; i < sizeof value; ++i) {
        bytes.push_back(static_cast<std::uint8_t>(value >> (8 * i)));
    }
}

ByteView take_bytes(ByteView& bytes, std::size_t size) {
    if (size > bytes.size()) {
        throw Damaged("a field is cut short");
    }
    const ByteView taken = bytes.first(size);
    bytes = bytes.subspan(size);
    return taken;
}

template <typename T>
T take(ByteView& bytes) {
    std::uint64_t value = 0;
    int shift = 0;
    for (const std::uint64_t byte : take_bytes(bytes, sizeof(T))) {
        value |= byte << shift;
        shift += 8;
    }
    return static_cast<T>(value);
}

}  // namespace

void RecordWriter::put_bytes(Tag tag, ByteView value) {
    append(bytes_, tag);
    append(bytes_, static_cast<std::uint32_t>(value.size()));
    bytes_.insert(bytes_.end(), value.begin(), value.end());
}

void RecordWriter::put_number(Tag tag, std::uint64_t value) {
    append(bytes_, tag);
    append(bytes_, std::uint32_t{sizeof value});
    append(bytes_, value);
}

void RecordWriter::put_text(Tag tag, std::string_view value) {
    put_bytes(tag, {reinterpret_cast<const std::uint8_t*>(value.data()), value.size()});
}

void RecordWriter::put_extents(Tag tag, const Extents& extents) {
    Bytes value;
    for (const Extent& extent : extents) {
        append(value, extent.disk);
        append(value, extent.offset);
        append(value, extent.size);
    }
    put_bytes(tag, value);
}

Record::Record(ByteView bytes) {
    while (!bytes.empty()) {
        const auto tag = take<Tag>(bytes);
        const auto size = take<std::uint32_t>(bytes);
        fields_.emplace_back(tag, take_bytes(bytes, size));
    }
}

std::vector<ByteView> Record::all(Tag tag) const {
    std::vector<ByteView> values;
    for (const auto& field : fields_) {
        if (field.first == tag) {
            values.push_back(field.second);
        }
    }
    return values;
}

ByteView Record::bytes(Tag tag) const {
    const auto found = std::ranges::find(fields_, tag, &std::pair<Tag, ByteView>::first);
    if (found == fields_.end()) {
        throw Damaged("a record lacks field {}", tag);
    }
    return found->second;
}

std::uint64_t Record::number(Tag tag, std::uint64_t most) const {
    ByteView value = bytes(tag);
    const auto number = take<std::uint64_t>(value);
    if (!value.empty() || number > most) {
        throw Damaged("field {} of a record is out of range", tag);
    }
    return number;
}

Uuid Record::uuid(Tag tag) const {
    ByteView value = bytes(tag);
    Uuid uuid{};
    std::ranges::copy(take_bytes(value, uuid.size()), uuid.begin());
    return uuid;
}

Extents Record::to_extents(ByteView value) {
    Extents extents;
    while (!value.empty()) {
        extents.push_back({.disk = take<std::uint16_t>(value),
                           .offset = take<std::uint64_t>(value),
                           .size = take<std::uint64_t>(value)});
    }
    return extents;
}

}  // namespace sbvs::catalog
