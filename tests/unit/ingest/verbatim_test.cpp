// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>

#include "ffmpeg.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "loaded.hpp"
#include "util/advice.hpp"

namespace sbvs::ingest::test {
namespace {

using testing::HasSubstr;

Loaded load_stream(ByteView stream) {
    return load(verbatim_options(write_file("verbatim.ts", stream)));
}

Bytes usual_stream() {
    return read_file(usual_clip("ts"));
}

Bytes without_pcrs(Ticks from, Ticks until) {
    auto packets = packets_of(usual_stream());
    for (PacketBytes& packet : packets) {
        if (const auto pcr = pcr_of(packet); pcr >= from && pcr < until) {
            packet[5] &= ~0x10;  // its flag, after which its bytes are stuffing
            std::fill_n(&packet[6], 6, 0xff);
        }
    }
    return bytes_of(packets);
}

void expect_whole(const Loaded& loaded, const Bytes& stream, double seconds) {
    EXPECT_TRUE(loaded.play() == stream);
    EXPECT_NEAR(loaded.seconds(), seconds, 0.15);
}

TEST(IngestVerbatim, IsUntouchedAndPacedByItsPcr) {
    const Loaded loaded = load_stream(usual_stream());
    expect_whole(loaded, usual_stream(), 6);
    EXPECT_EQ(loaded.notes, "");

    std::vector<double> lateness;
    for (const Datagram& datagram : loaded.datagrams[0]) {
        for (const PacketBytes& packet : datagram.packets()) {
            if (pcr_of(packet)) {
                lateness.push_back(to_seconds(to_ticks(datagram.due) - *pcr_of(packet)));
            }
        }
    }
    ASSERT_GT(lateness.size(), 60);
    EXPECT_THAT(lateness, testing::Each(testing::DoubleNear(lateness[0] - 0.05, 0.051)));
}

TEST(IngestVerbatim, RunsThroughTheWrapOfTheClock) {
    const Bytes stream =
        read_file(remuxed(usual_clip("mp4"), "wrap.ts", "-output_ts_offset 95439"));
    const Loaded loaded = load_stream(stream);
    expect_whole(loaded, stream, 6);
    EXPECT_EQ(loaded.notes, "");
    EXPECT_EQ(loaded.title.tracks[0].entries.at(5).position, std::chrono::seconds(5));
}

TEST(IngestVerbatim, KeepsItsPaceAcrossJumps) {
    const Bytes early = usual_stream();
    const Bytes late = read_file(remuxed(usual_clip("mp4"), "late.ts", "-output_ts_offset 38604"));
    for (const Bytes& stream : {join({early, early}), join({early, late}), join({late, early})}) {
        const Loaded loaded = load_stream(stream);
        expect_whole(loaded, stream, 12);
        EXPECT_THAT(loaded.notes, HasSubstr("jumps in the stream's clock: 1"));
        EXPECT_NEAR(to_seconds(to_ticks(loaded.title.tracks[0].entries.at(8).position)), 8, 0.1);
    }
}

TEST(IngestVerbatim, SpreadsPacketsOverALongGap) {
    const Bytes stream = without_pcrs(3 * kSecond / 2, 11 * kSecond / 2);
    const Loaded loaded = load_stream(stream);
    expect_whole(loaded, stream, 6);
    EXPECT_NEAR(loaded.blocks[0][2].size(), loaded.blocks[0][3].size(), SBVS_ALIGN);
}

TEST(IngestVerbatim, ASilenceHasEmptyBlocks) {
    std::vector<PacketBytes> packets(3, make_empty_packet(0x100, 0));
    set_pcr(packets[0], 0);
    set_pcr(packets[1], 5 * kSecond);
    set_pcr(packets[2], 5 * kSecond + 40 * kMillisecond);
    const Loaded loaded = load_stream(bytes_of(packets));
    EXPECT_EQ(loaded.blocks[0].size(), 6);
    expect_whole(loaded, bytes_of(packets), 5.1);
}

TEST(IngestVerbatim, WithoutPcrGoesByTimestamps) {
    const Bytes stream = without_pcrs(0, kClockWrap);
    const Loaded loaded = load_stream(stream);
    expect_whole(loaded, stream, 6);
    EXPECT_THAT(loaded.notes, HasSubstr("no PCR"));
    EXPECT_EQ(loaded.title.tracks[0].entries.size(), 6);
}

TEST(IngestVerbatim, StripsLongerPacketsEvenFromMidPacket) {
    const auto packets = packets_of(usual_stream());
    const Bytes all_but_first = bytes_of({packets.begin() + 1, packets.end()});
    // A timestamp that starts like a packet, and parity bytes.
    for (const auto& [before, after] : {std::pair{Bytes{}, Bytes{}},
                                        {Bytes{0x47, 1, 2, 3}, Bytes{}},
                                        {Bytes{}, Bytes(16, 0xa5)}}) {
        Bytes file;
        for (const PacketBytes& packet : packets) {
            const Bytes framed = join({before, packet, after});
            file.insert(file.end(), framed.begin(), framed.end());
        }
        expect_whole(load_stream(file), usual_stream(), 6);
        const Loaded cut = load_stream(ByteView(file).subspan(77));
        expect_whole(cut, all_but_first, 6);
        EXPECT_THAT(cut.notes, HasSubstr("no whole TS packet"));
    }
}

TEST(IngestVerbatim, FindsItsWayBackAfterStrayBytes) {
    const Bytes stream = usual_stream();
    const ByteView whole(stream);
    const Loaded loaded = load_stream(join({whole.first(500 * kPacketSize), Bytes(1001, 0),
                                            whole.subspan(500 * kPacketSize), whole.first(100)}));
    expect_whole(loaded, stream, 6);
    EXPECT_THAT(loaded.notes, HasSubstr("1101 bytes"));
}

TEST(IngestVerbatim, FindsKeyFramesThatComeBeforeTheTables) {
    auto packets = packets_of(usual_stream());
    std::size_t seen = 0;
    std::erase_if(packets, [&](const auto& packet) { return seen++ < 900 && pid_of(packet) == 0; });
    const Loaded loaded = load_stream(bytes_of(packets));
    EXPECT_EQ(loaded.title.tracks[0].entries.size(), 6);
    EXPECT_EQ(decode(loaded.play(0, 0, 1)).pictures.size(), kFrameRate);
}

TEST(IngestVerbatim, ACaptureFromMidGroupLoopsFromItsFirstKeyFrame) {
    const Bytes stream = usual_stream();
    const Loaded loaded = load_stream(ByteView(stream).subspan(100 * kPacketSize));
    const Decoded received = decode(join({loaded.play(0, 0), loaded.play(0, 0)}));
    EXPECT_EQ(received.complaints, "");
    EXPECT_EQ(received.pictures.size(), 2 * 5 * kFrameRate);
}

TEST(IngestVerbatim, AScrambledStreamStillHasEntryPoints) {
    auto packets = packets_of(usual_stream());
    for (PacketBytes& packet : packets) {
        packet[3] |= pid_of(packet) == 0x100 ? 0x80 : 0;
    }
    const Loaded loaded = load_stream(bytes_of(packets));
    expect_whole(loaded, bytes_of(packets), 6);
    EXPECT_GE(loaded.title.tracks[0].entries.size(), 10);
}

TEST(IngestVerbatim, RefusesWhatIsNotATransportStream) {
    EXPECT_THAT(refusal(verbatim_options(usual_clip("mp4"))),
                HasSubstr("leave out " + option("verbatim")));
    const std::vector nothing(50, make_empty_packet(kNullPid, 0));
    EXPECT_THAT(refusal(verbatim_options(write_file("null.ts", bytes_of(nothing)))),
                HasSubstr("neither media nor a clock"));
}

}  // namespace
}  // namespace sbvs::ingest::test
