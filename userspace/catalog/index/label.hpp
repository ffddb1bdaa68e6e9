// SPDX-License-Identifier: GPL-2.0
// Encodes the two labels at the start of each member, which name it and point at the index.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "catalog/disk/disks.hpp"
#include "catalog/index/record.hpp"

namespace sbvs::catalog {

constexpr std::uint32_t kCatalogVersion = 1;
constexpr std::size_t kLabelSize = SBVS_ALIGN;
// Apart, so that one bad patch of a disk does not take both.
constexpr std::array<std::uint64_t, 2> kLabelOffsets{0, 512 << 10};
constexpr std::uint64_t kLabelAreaSize = 1 << 20;
constexpr std::uint64_t kMaxIndexSize = 64 << 20;

// The features that a reader must know.
constexpr std::uint64_t kFeatureParity2 = 1;  // a title has double parity
// The features that a writer must know.
constexpr std::uint64_t kFeatureSubsets = 1;     // a title's layout has a width or a subset
constexpr std::uint64_t kFeatureLostBlocks = 2;  // a title is marked as damaged
constexpr std::uint64_t kFeatureSettings = 4;    // the array has settings or spares
constexpr std::uint64_t kFeatureDepartures = 8;  // a disk has been left out or replaced
constexpr std::uint64_t kFeatureExtras = 16;     // a title has extras
constexpr std::uint64_t kWriteFeatures =
    kFeatureSubsets | kFeatureLostBlocks | kFeatureSettings | kFeatureDepartures | kFeatureExtras;

struct Label {
    std::uint32_t version = kCatalogVersion;
    std::uint64_t read_features = 0;   // a reader must know all of these
    std::uint64_t write_features = 0;  // and a writer these too
    Uuid array{};
    Uuid member{};
    std::string array_name;
    std::uint64_t generation = 0;
    std::uint64_t index_offset = 0;
    std::uint32_t index_size = 0;
    std::uint32_t index_crc = 0;

    std::uint64_t unknown_write_features() const { return write_features & ~kWriteFeatures; }
    bool operator==(const Label&) const = default;
};

// One disk's. A label that is absent, damaged or unreadable is empty.
using LabelPair = std::array<std::optional<Label>, kLabelOffsets.size()>;

Bytes encode_label(const Label& label);
// Of a later version, only the version, the UUIDs and the name can be trusted.
std::optional<Label> decode_label(ByteView bytes);

std::vector<LabelPair> read_labels(Disks& disks);
// The first that is valid.
const std::optional<Label>& identity(const LabelPair& pair);
// The last that is valid. It is not of a commit that was cut short before it reached every disk.
const Label& settled_label(const LabelPair& pair);

// These throw Unsupported.
void check_readable(const Label& label);
void check_writable(const Label& label);

}  // namespace sbvs::catalog
