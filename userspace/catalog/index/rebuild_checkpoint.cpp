// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/rebuild_checkpoint.hpp"

#include <algorithm>
#include <cstring>

#include "util/crc32c.hpp"

namespace sbvs::catalog {
namespace {

constexpr std::uint64_t kOffset = 256 << 10;  // between the labels

struct Header {
    __le32 crc;
    __le32 size;
};

// Documentation/reference/format.md lists these.
enum : Tag { kReplaced = 1, kReplacement, kGeneration, kComplete = 8 };
enum : Tag { kPlaced = kComplete + 1, kStamp, kTrack, kBlock, kLost };

RebuildCheckpoint decode(const Record& record) {
    RebuildCheckpoint checkpoint{.replaced = record.uuid(kReplaced),
                                 .replacement = decode_member(Record(record.bytes(kReplacement))),
                                 .generation = record.number(kGeneration),
                                 .complete = record.number(kComplete, 1) != 0};
    // An earlier release went through the titles in another order, so its work is done again.
    if (!record.all(kPlaced).empty()) {
        checkpoint.title = {record.number(kPlaced), record.number(kStamp, UINT64_MAX)};
        checkpoint.track = static_cast<std::uint32_t>(record.number(kTrack, SBVS_MAX_TRACKS));
        checkpoint.block = static_cast<std::uint32_t>(record.number(kBlock, SBVS_MAX_BLOCKS));
        checkpoint.lost_blocks = record.number(kLost);
    }
    return checkpoint;
}

}  // namespace

std::optional<RebuildCheckpoint> read_checkpoint(Disks& disks, std::uint16_t disk) {
    Bytes page(SBVS_ALIGN);
    const Read read{disk, kOffset, page};
    if (!try_read(disks, {&read, 1})) {
        return std::nullopt;
    }
    Header header{};
    std::memcpy(&header, page.data(), sizeof header);
    const ByteView rest = ByteView(page).subspan(sizeof header);
    if (le32toh(header.size) > rest.size() || le32toh(header.crc) != crc32c(rest)) {
        return std::nullopt;
    }
    try {
        return decode(Record(rest.first(le32toh(header.size))));
    } catch (const Damaged&) {
        return std::nullopt;
    }
}

void write_checkpoint(Disks& replacement, const RebuildCheckpoint& checkpoint) {
    RecordWriter record;
    record.put_bytes(kReplaced, checkpoint.replaced);
    record.put_record(kReplacement, encode_member(checkpoint.replacement));
    record.put_number(kGeneration, checkpoint.generation);
    record.put_number(kPlaced, checkpoint.title.first);
    record.put_number(kStamp, checkpoint.title.second);
    record.put_number(kTrack, checkpoint.track);
    record.put_number(kBlock, checkpoint.block);
    record.put_number(kLost, checkpoint.lost_blocks);
    record.put_number(kComplete, checkpoint.complete ? 1 : 0);
    const Bytes bytes = record.take();

    Bytes page(SBVS_ALIGN);
    std::ranges::copy(bytes, page.begin() + sizeof(Header));
    const Header header{htole32(crc32c(ByteView(page).subspan(sizeof(Header)))),
                        htole32(bytes.size())};
    std::memcpy(page.data(), &header, sizeof header);

    const Write write{0, kOffset, page};
    replacement.flush();
    replacement.write({&write, 1});
    replacement.flush();
}

}  // namespace sbvs::catalog
