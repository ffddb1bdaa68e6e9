// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/label.hpp"

#include <endian.h>

#include <algorithm>
#include <cstring>

#include "uapi/sbvs_ioctl.h"
#include "util/crc32c.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

using Magic = std::array<char, 8>;
constexpr Magic kMagic{'S', 'B', 'V', 'S', 'D', 'I', 'S', 'K'};

// Every version keeps the fields up to the name, so that any release can say what it refuses.
struct StoredLabel {
    Magic magic;
    __le32 crc;
    __le32 version;
    Uuid array;
    Uuid member;
    std::array<char, SBVS_ARRAY_NAME_SIZE> array_name;
    __le64 read_features;
    __le64 write_features;
    __le64 generation;
    __le64 index_offset;
    __le32 index_size;
    __le32 index_crc;
};
static_assert(sizeof(StoredLabel) == 152);

std::uint32_t checksum(ByteView label) {
    return crc32c(label.subspan(offsetof(StoredLabel, version)));
}

}  // namespace

Bytes encode_label(const Label& label) {
    StoredLabel stored{.magic = kMagic,
                       .version = htole32(label.version),
                       .array = label.array,
                       .member = label.member,
                       .read_features = htole64(label.read_features),
                       .write_features = htole64(label.write_features),
                       .generation = htole64(label.generation),
                       .index_offset = htole64(label.index_offset),
                       .index_size = htole32(label.index_size),
                       .index_crc = htole32(label.index_crc)};
    label.array_name.copy(stored.array_name.data(), stored.array_name.size() - 1);
    Bytes bytes(kLabelSize);
    std::memcpy(bytes.data(), &stored, sizeof stored);
    stored.crc = htole32(checksum(bytes));
    std::memcpy(bytes.data(), &stored, sizeof stored);
    return bytes;
}

std::optional<Label> decode_label(ByteView bytes) {
    StoredLabel stored{};
    if (bytes.size() != kLabelSize) {
        return std::nullopt;
    }
    std::memcpy(&stored, bytes.data(), sizeof stored);
    if (stored.magic != kMagic || le32toh(stored.crc) != checksum(bytes)) {
        return std::nullopt;
    }
    stored.array_name.back() = '\0';
    return Label{.version = le32toh(stored.version),
                 .read_features = le64toh(stored.read_features),
                 .write_features = le64toh(stored.write_features),
                 .array = stored.array,
                 .member = stored.member,
                 .array_name = stored.array_name.data(),
                 .generation = le64toh(stored.generation),
                 .index_offset = le64toh(stored.index_offset),
                 .index_size = le32toh(stored.index_size),
                 .index_crc = le32toh(stored.index_crc)};
}

std::vector<LabelPair> read_labels(Disks& disks) {
    constexpr std::size_t kSlots = kLabelOffsets.size();
    Bytes buffer(disks.count() * kSlots * kLabelSize);
    std::vector<Read> reads;
    for (std::size_t i = 0; i < disks.count() * kSlots; ++i) {
        if (disks.present(i / kSlots)) {
            reads.push_back({static_cast<std::uint16_t>(i / kSlots), kLabelOffsets[i % kSlots],
                             std::span(buffer).subspan(i * kLabelSize, kLabelSize)});
        }
    }
    const bool all_read = try_read(disks, reads);
    std::vector<LabelPair> labels(disks.count());
    for (std::size_t i = 0; i < reads.size(); ++i) {
        if (all_read || try_read(disks, {&reads[i], 1})) {
            labels[reads[i].disk][i % kSlots] = decode_label(reads[i].bytes);
        }
    }
    return labels;
}

const std::optional<Label>& identity(const LabelPair& pair) {
    return pair[0] ? pair[0] : pair[1];
}

const Label& settled_label(const LabelPair& pair) {
    return pair[1] ? *pair[1] : pair[0].value();
}

void check_readable(const Label& label) {
    if (label.version > kCatalogVersion) {
        throw Unsupported(
            "array {} has catalog version {}, and this release reads only version {}; "
            "upgrade SBVS",
            quote(label.array_name), label.version, kCatalogVersion);
    }
    if (const std::uint64_t unknown = label.read_features & ~kFeatureParity2; unknown != 0) {
        throw Unsupported("array {} uses features ({:#x}) that this release lacks; upgrade SBVS",
                          quote(label.array_name), unknown);
    }
}

void check_writable(const Label& label) {
    if (label.unknown_write_features() != 0) {
        throw Unsupported(
            "array {} uses features ({:#x}) that this release can play but not change; "
            "upgrade SBVS",
            quote(label.array_name), label.unknown_write_features());
    }
}

}  // namespace sbvs::catalog
