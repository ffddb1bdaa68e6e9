// SPDX-License-Identifier: GPL-2.0
#include "loaded.hpp"

#include <algorithm>
#include <cstring>
#include <map>

#include "format/block_reader.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "util/error.hpp"

namespace sbvs::ingest::test {

namespace {

void require(bool holds, const char* what) {
    if (!holds) {
        throw std::logic_error(what);
    }
}

template <typename T>
T read_at(ByteView bytes, std::size_t offset) {
    T value;
    std::memcpy(&value, &bytes[offset], sizeof(value));
    return value;
}

template <typename T>
void append(std::vector<std::uint64_t>& words, const T& value) {
    words.resize(words.size() + sizeof(value) / sizeof(words[0]));
    std::memcpy(&*(words.end() - sizeof(value) / sizeof(words[0])), &value, sizeof(value));
}

void read_datagrams(ByteView block, std::chrono::microseconds start, std::vector<Datagram>& all) {
    const auto header = read_at<sbvs_block_header>(block, 0);
    for (std::size_t i = 0; i < le32toh(header.nr_slices); i++) {
        const auto slice = read_at<sbvs_slice>(block, sizeof(header) + i * sizeof(sbvs_slice));
        if ((slice.flags & SBVS_SLICE_JOINED) == 0) {
            all.push_back({start + std::chrono::microseconds(le32toh(slice.due_us))});
        }
        all.back().slices.push_back(
            {slice.importance, slice.flags,
             packets_of(block.subspan(le32toh(slice.offset), le16toh(slice.length)))});
    }
}

// With every block at the start of one large disk.
std::vector<std::uint64_t> make_map(const Loaded& loaded, std::size_t number,
                                    const Options& options) {
    const format::Track& track = loaded.title.tracks[number];
    const auto& blocks = loaded.blocks[number];
    std::vector<std::uint64_t> map;
    append(map, sbvs_map_header{.magic = htole32(SBVS_MAP_MAGIC),
                                .version = htole16(SBVS_FORMAT_VERSION),
                                .track = htole16(number),
                                .stamp = htole64(options.stamp),
                                .length_us = htole64(track.length.count()),
                                .span_us = htole64(loaded.title.duration.count()),
                                .payload_bytes = htole64(track.payload_bytes),
                                .cycle_us = htole32(options.cycle.count()),
                                .scale = htole32(track.scale),
                                .base = htole16(track.base),
                                .nr_blocks = htole32(blocks.size()),
                                .nr_pieces = htole32(blocks.size()),
                                .nr_entries = htole32(track.entries.size())});
    for (std::size_t i = 0; i < blocks.size(); i++) {
        append(map, sbvs_map_block{htole32(i), htole32(blocks[i].size())});
    }
    for (const Bytes& block : blocks) {
        append(map, sbvs_map_piece{.length = htole32(block.size())});
    }
    for (const auto& [due, position] : track.entries) {
        append(map, sbvs_map_entry{htole64(due.count()), htole64(position.count())});
    }
    return map;
}

void check_maps(const Loaded& loaded, const Options& options) {
    const u64 sectors = SBVS_MAX_BLOCK_SIZE / SBVS_SECTOR_SIZE;
    const sbvs_geometry geometry{&sectors, 1, static_cast<u32>(options.cycle.count())};
    std::vector<sbvs_map> maps(loaded.title.tracks.size());
    for (std::size_t track = 0; track < maps.size(); track++) {
        const auto words = make_map(loaded, track, options);
        const char* fault = sbvs_map_parse(&maps[track], words.data(), 8 * words.size(), &geometry);
        require(fault == nullptr, fault);
        fault = sbvs_map_check_track(maps.data(), track);
        require(fault == nullptr, fault);
        require(maps[track].peak_block <= maps[maps[track].base].peak_block,
                "a trick track needs more than its base");
    }
}

}  // namespace

std::vector<PacketBytes> Datagram::packets() const {
    std::vector<PacketBytes> all;
    for (const Slice& slice : slices) {
        all.insert(all.end(), slice.packets.begin(), slice.packets.end());
    }
    return all;
}

void Loaded::block(std::uint16_t track, std::vector<std::uint8_t> bytes) {
    blocks.resize(std::max<std::size_t>(blocks.size(), track + 1));
    blocks[track].push_back(std::move(bytes));
}

void Loaded::check(const Options& options) {
    require(blocks.size() == title.tracks.size(), "blocks and tracks disagree");
    check_maps(*this, options);
    datagrams.resize(blocks.size());
    for (std::size_t number = 0; number < blocks.size(); number++) {
        Bytes unpacked;
        sbvs_block_id id{.stamp = options.stamp,
                         .cycle_us = static_cast<u32>(options.cycle.count()),
                         .track = static_cast<u16>(number)};
        for (const Bytes& block : blocks[number]) {
            id.size = block.size();
            const Bytes sent = format::unpack(block, id);
            unpacked.insert(unpacked.end(), sent.begin(), sent.end());
            read_datagrams(block, id.index++ * options.cycle, datagrams[number]);
        }
        const format::Track& track = title.tracks[number];
        require(unpacked == play(number), "unpack() differs from the slices");
        require(unpacked.size() == track.payload_bytes, "payload_bytes is wrong");

        std::vector<std::chrono::microseconds> entries;
        for (const Datagram& datagram : datagrams[number]) {
            require(datagram.due < track.length, "a datagram is due after the end");
            if (datagram.has(SBVS_SLICE_ENTRY)) {
                entries.push_back(datagram.due);
            }
        }
        require(std::ranges::equal(entries, track.entries, {}, {}, &format::EntryPoint::due),
                "the entry points differ from the slices");
    }
}

Bytes Loaded::play(std::size_t track, std::optional<std::size_t> from,
                   std::optional<std::size_t> until) const {
    Bytes sent;
    std::size_t entries = 0;
    for (const Datagram& datagram : datagrams.at(track)) {
        entries += datagram.has(SBVS_SLICE_ENTRY) ? 1 : 0;
        if (until && entries > *until) {
            break;
        }
        if (datagram.has(SBVS_SLICE_LEAD_IN) ? from && entries == *from + 1
                                             : !from || entries > *from) {
            const Bytes bytes = bytes_of(datagram.packets());
            sent.insert(sent.end(), bytes.begin(), bytes.end());
        }
    }
    return sent;
}

Bytes Loaded::play_turn() const {
    const std::size_t count = entry_points().size();
    Bytes sent = play(0, 0, count);
    for (const Datagram& datagram : datagrams.at(0)) {
        if (datagram.has(SBVS_SLICE_LEAD_IN) &&
            datagram.due > title.tracks[0].entries[count - 1].due) {
            const Bytes bytes = bytes_of(datagram.packets());
            sent.insert(sent.end(), bytes.begin(), bytes.end());
        }
    }
    return sent;
}

std::vector<format::EntryPoint> Loaded::entry_points(std::size_t track) const {
    auto entries = title.tracks.at(track).entries;
    if (title.tracks[track].scale == SBVS_NORMAL_RATE &&
        entries.back().position == title.duration) {
        entries.pop_back();
    }
    return entries;
}

std::size_t Loaded::disk_bytes(std::size_t track) const {
    std::size_t sum = 0;
    for (const Bytes& block : blocks.at(track)) {
        sum += block.size();
    }
    return sum;
}

std::size_t Loaded::largest_block(std::size_t track) const {
    return std::ranges::max_element(blocks.at(track), {}, &Bytes::size)->size();
}

Options options_for(const std::string& path) {
    return {.path = path, .cycle = std::chrono::seconds(1), .stamp = 0x5b5, .trick = Trick::kNone};
}

Options verbatim_options(const std::string& path) {
    Options options = options_for(path);
    options.verbatim = true;
    return options;
}

Loaded load(const Options& options) {
    Loaded loaded;
    loaded.title = ingest(options, loaded);
    try {
        loaded.check(options);
    } catch (const Error& damage) {  // which must not pass for a refusal
        throw std::logic_error(damage.what());
    }
    return loaded;
}

std::string refusal(const Options& options) {
    try {
        load(options);
        return "loaded";
    } catch (const Error& error) {
        return error.what();
    }
}

Bytes join(std::initializer_list<ByteView> parts) {
    Bytes whole;
    for (const ByteView part : parts) {
        whole.insert(whole.end(), part.begin(), part.end());
    }
    return whole;
}

std::vector<PacketBytes> packets_of(ByteView stream) {
    std::vector<PacketBytes> packets(stream.size() / kPacketSize);
    for (std::size_t i = 0; i < packets.size(); i++) {
        std::copy_n(&stream[i * kPacketSize], kPacketSize, packets[i].begin());
    }
    return packets;
}

Bytes bytes_of(const std::vector<PacketBytes>& packets) {
    Bytes stream;
    for (const PacketBytes& packet : packets) {
        stream.insert(stream.end(), packet.begin(), packet.end());
    }
    return stream;
}

std::size_t continuity_errors(ByteView stream) {
    std::map<std::uint16_t, std::uint8_t> counters;
    std::size_t errors = 0;
    for (const PacketBytes& packet : packets_of(stream)) {
        const auto [known, is_new] = counters.try_emplace(pid_of(packet));
        if (!is_new && !is_discontinuous(packet) && known->second != counter_before(packet)) {
            errors++;
        }
        known->second = counter_after(packet);
    }
    return errors;
}

}  // namespace sbvs::ingest::test
