// SPDX-License-Identifier: GPL-2.0
#include <cstring>

#include "catalog/index/track_map.hpp"
#include "catalog/write/placement.hpp"
#include "fixture.hpp"
#include "util/crc32c.hpp"

namespace sbvs::catalog::test {
namespace {

using namespace std::chrono_literals;

Index sample_index() {
    return {.uuid = kArray,
            .name = "films",
            .cycle = 1s,
            .created = std::chrono::sys_seconds(2s),
            .area_size = kMiB,
            .members = {{{2}, 8 * kMiB, {3ms, 4 * kMiB}}, {{3}, 9 * kMiB, {5ms, 6 * kMiB}}},
            .titles = {{"a",
                        {.stamp = UINT64_MAX,
                         .duration = 7s,
                         .added = std::chrono::sys_seconds(8s),
                         .start_disk = 1,
                         .footprint = {{0, 3 * kMiB, kMiB}, {1, 8 * kMiB, kMiB}},
                         .details = {9, 10, {{{0, 5 * kMiB, 4096}}, {{1, 5 * kMiB, 4096}}}}}}}};
}

bool is_refused(const std::function<void(Index&, Title&)>& change) {
    Index index = sample_index();
    change(index, index.titles.at("a"));
    return message_of<Damaged>([&] { decode_index(encode_index(index)); }) != "no error";
}

TEST(Index, SurvivesEncoding) {
    Index index = sample_index();
    index.titles.begin()->second.extras[Extra::kSubtitles] = {7, 8, {{{0, 6 * kMiB, 4096}}}};
    index.titles.at("a").layout = parse_layout("wide:2@1");
    index.titles.at("a").units = {{0, 8192}, {63, 4096}};
    Title& title = index.titles.at("a");
    title.placed = 7;
    index.titles["b"] = title;
    title.placed = 9;
    title.checked = std::chrono::sys_seconds(10s);
    title.lost_blocks = 11;
    title.unrebuilt = {{Uuid{4}, 12}};
    index.members[0].serial = "WD-1";
    index.settings = {Redundancy::kMirror, std::chrono::days(0)};
    index.spares = {{{5}, 9 * kMiB, "WD-2"}};
    index.departures = {{Uuid{6}, 3}};
    EXPECT_EQ(index.write_features(), kWriteFeatures);
    EXPECT_EQ(decode_index(encode_index(index)), index);
    EXPECT_EQ(decode_index(encode_index(sample_index())), sample_index());
}

// The bytes are spelt out from Documentation/reference/format.md: arrays in use depend on them.
TEST(Index, FieldsAreLaidOutAsDocumented) {
    RecordWriter record;
    record.put_number(0x0102, 0x0304);
    put_extents(record, 5, {{6, 7, 8}});
    EXPECT_EQ(record.take(), (Bytes{2, 1, 8, 0, 0, 0, 4, 3, 0, 0, 0, 0, 0, 0, 5, 0, 18, 0, 0,
                                    0, 6, 0, 7, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, 0, 0,  0, 0}));
}

TEST(Index, LabelsAreLaidOutAsDocumented) {
    const Label label{1, 2, 3, {4}, {5}, "n", 6, 7, 8, 9};
    Bytes wanted(kLabelSize);
    std::memcpy(wanted.data(), "SBVSDISK", 8);
    for (const auto& [offset, value] : std::map<int, std::uint8_t>{{12, 1},
                                                                   {16, 4},
                                                                   {32, 5},
                                                                   {48, 'n'},
                                                                   {112, 2},
                                                                   {120, 3},
                                                                   {128, 6},
                                                                   {136, 7},
                                                                   {144, 8},
                                                                   {148, 9}}) {
        wanted[offset] = value;
    }
    const std::uint32_t crc = htole32(crc32c(ByteView(wanted).subspan(12)));
    std::memcpy(&wanted[8], &crc, sizeof crc);
    EXPECT_EQ(encode_label(label), wanted);
    EXPECT_EQ(decode_label(wanted), label);
}

TEST(Index, UnknownFieldsAreSkipped) {
    RecordWriter later;
    later.put_text(999, "from a later release");
    Bytes bytes = later.take();
    std::ranges::copy(encode_index(sample_index()), std::back_inserter(bytes));
    EXPECT_EQ(decode_index(bytes), sample_index());
}

TEST(Index, NonsenseIsRefused) {
    EXPECT_FALSE(is_refused([](Index&, Title&) {}));
    EXPECT_TRUE(is_refused([](Index& index, Title&) { index.members.clear(); }));
    EXPECT_TRUE(is_refused([](Index& index, Title&) { index.members[1].uuid = {2}; }));
    EXPECT_TRUE(is_refused([](Index& index, Title&) { index.cycle = 1ms; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.start_disk = 2; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.layout.subset = 0b100; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.units[0] = 3 * 4096; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.units[0] = 512; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.footprint[0].disk = 2; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.footprint[0].offset -= 4096; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.footprint[0].offset += 512; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.footprint[1].size += 4096; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.footprint[1].size = -4096ULL; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.details.size = 4097; }));
    EXPECT_TRUE(is_refused([](Index&, Title& title) { title.details.copies.clear(); }));
    EXPECT_TRUE(
        is_refused([](Index&, Title& title) { title = {.details = {.copies = {Extents()}}}; }));
}

// Past a valid checksum, a wrong byte must be refused or harmless. The sanitizers see the rest.
TEST(Index, NoWrongByteLetsALoadLeaveTheDataArea) {
    const Bytes good = encode_index(sample_index());
    std::size_t refused = 0;
    for (std::size_t i = 0; i < good.size(); ++i) {
        for (const std::uint8_t change : {0x01, 0x10, 0xff}) {
            Bytes bytes = good;
            bytes[i] ^= change;
            try {
                const Index index = decode_index(bytes);
                const Extents pieces = Placement(index).next_block(0, 4096).value();
                EXPECT_GE(pieces[0].offset, index.data_start());
                EXPECT_LE(pieces[0].end(), index.members.at(pieces[0].disk).size);
            } catch (const Damaged&) {
                ++refused;
            }
        }
    }
    EXPECT_GT(refused, good.size());
}

TEST(Index, TenThousandTitlesFitOnSmallDisksAndOnMany) {
    for (const auto& sizes : {std::vector(4, 1024 * kMiB), std::vector(64, 16384 * kMiB)}) {
        Index index = make_index(sizes);
        const std::size_t empty = encode_index(index).size();
        index.titles[std::string(100, 'n')] = {.footprint = Extents(2 * sizes.size()),
                                               .details = {.copies = std::vector(3, Extents(1))}};
        EXPECT_LE(empty + 10'000 * (encode_index(index).size() - empty), index.area_size);
    }
}

TEST(TrackMap, APrefixIsTheLeastThatHoldsItsClasses) {
    const sbvs_block_header header{.class_end = {1, 32, 33, 4096, 4097, 8160, 8161, 8192}};
    Bytes block(8192);
    std::memcpy(block.data(), &header, sizeof header);
    TrackMapBuilder builder;
    builder.add_block(block, {{0, 4 * kMiB, 8192}});
    Bytes maps;
    builder.append_to(maps, {.cycle_us = 1'000'000},
                      {.scale = SBVS_NORMAL_RATE, .length = 1s, .entries = {{}}}, {});
    EXPECT_THAT(parse_maps(maps, sample_index()).at(0).blocks[0].prefix,
                testing::ElementsAre(0, 0, 1, 127, 128, 254, 255, 255));
}

}  // namespace
}  // namespace sbvs::catalog::test
