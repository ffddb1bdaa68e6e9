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
enum : Tag { kPredecessor = 1, kSuccessor, kGeneration, kTitle, kTrack, kBlock, kLost, kComplete };

Succession decode(const Record& record) {
    return {.predecessor = record.uuid(kPredecessor),
            .successor = decode_member(Record(record.bytes(kSuccessor))),
            .generation = record.number(kGeneration),
            .title = record.number(kTitle),
            .track = static_cast<std::uint32_t>(record.number(kTrack, SBVS_MAX_TRACKS)),
            .block = static_cast<std::uint32_t>(record.number(kBlock, SBVS_MAX_BLOCKS)),
            .lost_blocks = record.number(kLost),
            .complete = record.number(kComplete, 1) != 0};
}

}  // namespace

std::optional<Succession> read_succession(Disks& disks, std::uint16_t disk) {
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

void write_succession(Disks& successor, const Succession& note) {
    RecordWriter record;
    record.put_bytes(kPredecessor, note.predecessor);
    record.put_record(kSuccessor, encode_member(note.successor));
    record.put_number(kGeneration, note.generation);
    record.put_number(kTitle, note.title);
    record.put_number(kTrack, note.track);
    record.put_number(kBlock, note.block);
    record.put_number(kLost, note.lost_blocks);
    record.put_number(kComplete, note.complete ? 1 : 0);
    const Bytes bytes = record.take();

    Bytes page(SBVS_ALIGN);
    std::ranges::copy(bytes, page.begin() + sizeof(Header));
    const Header header{htole32(crc32c(ByteView(page).subspan(sizeof(Header)))),
                        htole32(bytes.size())};
    std::memcpy(page.data(), &header, sizeof header);

    const Write write{0, kOffset, page};
    successor.flush();
    successor.write({&write, 1});
    successor.flush();
}

}  // namespace sbvs::catalog
