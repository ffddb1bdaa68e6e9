// SPDX-License-Identifier: GPL-2.0
#include "format/record.hpp"

#include <algorithm>

namespace sbvs::format {

ByteView take_bytes(ByteView& bytes, std::size_t size) {
    if (size > bytes.size()) {
        throw Damaged("a field is cut short");
    }
    const ByteView taken = bytes.first(size);
    bytes = bytes.subspan(size);
    return taken;
}

void RecordWriter::put_bytes(Tag tag, ByteView value) {
    append_number(bytes_, tag);
    append_number(bytes_, static_cast<std::uint32_t>(value.size()));
    bytes_.insert(bytes_.end(), value.begin(), value.end());
}

void RecordWriter::put_number(Tag tag, std::uint64_t value) {
    append_number(bytes_, tag);
    append_number(bytes_, std::uint32_t{sizeof value});
    append_number(bytes_, value);
}

void RecordWriter::put_text(Tag tag, std::string_view value) {
    put_bytes(tag, {reinterpret_cast<const std::uint8_t*>(value.data()), value.size()});
}

Record::Record(ByteView bytes) {
    while (!bytes.empty()) {
        const auto tag = take_number<Tag>(bytes);
        const auto size = take_number<std::uint32_t>(bytes);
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
    return to_number(bytes(tag), most);
}

Uuid Record::uuid(Tag tag) const {
    ByteView value = bytes(tag);
    Uuid uuid{};
    std::ranges::copy(take_bytes(value, uuid.size()), uuid.begin());
    return uuid;
}

std::uint64_t Record::to_number(ByteView value, std::uint64_t most) {
    const auto number = take_number<std::uint64_t>(value);
    if (!value.empty() || number > most) {
        throw Damaged("a number in a record is out of range");
    }
    return number;
}

}  // namespace sbvs::format
