// SPDX-License-Identifier: GPL-2.0
#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <random>

#include "ffmpeg.hpp"
#include "format/block_reader.hpp"
#include "ingest/blocks/datagram_packer.hpp"
#include "ingest/timing/smoother.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "loaded.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"

namespace sbvs::ingest::test {
namespace {

using namespace std::chrono_literals;

int pick(int from, int to) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(from, to));
}

PacketBytes numbered_packet(std::size_t number) {
    PacketBytes packet = make_empty_packet(0x100, 0);
    set_pcr(packet, number);
    return packet;
}

RC_GTEST_PROP(IngestCutter, SendsEveryPacketInOrderAndAtMost100MsEarly, ()) {
    Options options = options_for("");
    options.cycle = pick(100, 2000) * 1ms;
    Loaded loaded;
    DatagramPacker packer({loaded, options.cycle, options.stamp, 0}, {.pcr_pid = 0x100},
                          PcrSource::kOriginal);
    std::vector<Ticks> times;
    for (int count = pick(1, 150); count > 0; count--) {
        const Ticks step = pick(0, 10) == 0 ? pick(0, 3000) * kMillisecond : pick(0, kSecond / 50);
        const Packet packet{.bytes = numbered_packet(times.size()),
                            .time = times.empty() ? 0 : times.back() + step,
                            .importance = static_cast<std::uint8_t>(pick(0, SBVS_NR_CLASSES)),
                            .starts_frame = pick(0, 4) == 0};
        if (times.empty() || pick(0, 20) == 0) {
            packer.enter(packet, {});
        }
        packer.push(packet);
        times.push_back(packet.time);
    }
    loaded.title.tracks = {packer.finish(times.back()).track};
    loaded.title.tracks[0].scale = SBVS_NORMAL_RATE;
    loaded.check(options);

    std::size_t next = 0;
    for (const Datagram& datagram : loaded.datagrams[0]) {
        for (const PacketBytes& packet : datagram.packets()) {
            if (!datagram.has(SBVS_SLICE_LEAD_IN)) {
                RC_ASSERT(packet == numbered_packet(next));
                const Ticks early = times[next++] - to_ticks(datagram.due);
                RC_ASSERT(early >= 0 && early < 100 * kMillisecond);
            }
        }
    }
    RC_ASSERT(next == times.size());
}

RC_GTEST_PROP(IngestSmoother, SendsEachUnitWithinItsWindow, ()) {
    std::vector<Ticks> decode_times;
    std::vector<TimedUnit> sent;
    Smoother smoother([&](TimedUnit unit) { sent.push_back(std::move(unit)); });
    Ticks decoded = kDecodeDelay;
    Ticks settled = 0;
    for (int count = pick(1, 120); count > 0; count--) {
        const std::size_t before = sent.size();
        smoother.push(
            {.decoded = decoded, .bytes = Bytes(pick(1, pick(0, 10) == 0 ? 55000 : 900))});
        const Ticks promised = std::exchange(settled, smoother.advance(decoded));
        // The inner brackets keep RapidCheck from evaluating both sides.
        RC_ASSERT((sent.size() == before || sent[before].start >= promised));
        decode_times.push_back(decoded);
        decoded += pick(0, pick(0, 30) == 0 ? 3000 : 50) * kMillisecond;
    }
    smoother.finish(decoded);

    RC_ASSERT(sent.size() == decode_times.size());
    for (std::size_t i = 0; i < sent.size(); i++) {
        RC_ASSERT(sent[i].pes.decoded == decode_times[i]);
        RC_ASSERT((i == 0 || sent[i].start >= sent[i - 1].end));
        RC_ASSERT(sent[i].start >= decode_times[i] - kDecodeDelay);
        RC_ASSERT(sent[i].end <= decode_times[i] - kDecodeMargin);
    }
}

RC_GTEST_PROP(IngestUnpack, NoticesAnyChangedBit, ()) {
    static const Options options = options_for(usual_clip("mp4"));
    static const Loaded loaded = load(options);
    Bytes block = loaded.blocks[0][1];
    const sbvs_block_id id{options.stamp, 1, static_cast<u32>(block.size()), 1'000'000, 0};
    const int end = pick(0, 2) == 0 ? sizeof(sbvs_block_header) : block.size() - SBVS_ALIGN;
    block[pick(0, end)] ^= 1 << pick(0, 8);
    RC_ASSERT_THROWS_AS(format::unpack(block, id), Error);
}

TEST(IngestUnpack, RefusesAShortOrMisplacedBlock) {
    const Options options = options_for(usual_clip("mp4"));
    const Bytes block = load(options).blocks[0][1];
    const sbvs_block_id id{options.stamp, 2, static_cast<u32>(block.size()), 1'000'000, 0};
    EXPECT_THAT([&] { format::unpack(block, id); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("belongs elsewhere")));
    EXPECT_THAT([&] { format::unpack(ByteView(block).first(SBVS_ALIGN), id); },
                testing::ThrowsMessage<Error>(testing::HasSubstr("cut short")));
}

// Cuts the file short and overwrites bytes, mostly the first of packets, where the headers are.
// Nothing before `intact` is touched.
Bytes damage(Bytes file, std::size_t intact) {
    std::mt19937 random(pick(0, INT32_MAX));
    file.resize(pick(intact + 1, file.size()));
    for (int count = pick(0, 200); count > 0; count--) {
        const std::size_t packet = random() % file.size() / kPacketSize;
        const std::size_t at = (packet * kPacketSize + random() % 48) % file.size();
        file[at] = at < intact ? file[at] : random();
    }
    return file;
}

// load() throws something other than Error when the module would refuse the result.
std::string load_damaged(const Bytes& file, bool verbatim) {
    Options options = options_for(write_file("damaged", file));
    options.verbatim = verbatim;
    options.trick = pick(0, 2) == 0 ? Trick::kKeyFrames : Trick::kGops;
    options.trick_scales = {2};
    try {
        return refusal(options);
    } catch (const std::exception& fault) {
        RC_FAIL(fault.what());
    }
}

// Each is a regular expression for a whole message: a fault that damage can cause, and its advice.
void expect_one_of(const std::string& outcome, std::initializer_list<const char*> outcomes) {
    RC_LOG() << outcome;
    RC_ASSERT(std::ranges::any_of(outcomes, [&](const char* allowed) {
        return testing::Value(outcome, testing::MatchesRegex(allowed));
    }));
}

std::string small_clip(const std::string& extension) {
    const std::array<std::pair<std::string, const char*>, 3> codings{{
        {"small_h264.", "-c:v libx264 -x264-params open-gop=1"},
        {"small_hevc.", "-c:v libx265 -preset ultrafast"},
        {"small_mpeg2.", "-c:v mpeg2video -bf 2"},
    }};
    const auto& [name, options] = codings[pick(0, codings.size())];
    return make_clip(name + extension, 2,
                     std::string("-g 10 -b:v 60k -c:a aac -b:a 16k ") + options);
}

RC_GTEST_PROP(IngestDamage, AVerbatimStreamIsStoredSoundlyOrRefusedForItsDamage, ()) {
    expect_one_of(
        load_damaged(damage(read_file(small_clip("ts")), 0), true),
        {"loaded",
         (".* is not a transport stream; leave out " + option("verbatim") + " .*").c_str(),
         ".* starts with neither media nor a clock; check that it plays"});
}

RC_GTEST_PROP(IngestDamage, ARemuxedFileIsStoredSoundlyOrRefusedForItsDamage, ()) {
    const Bytes file = read_file(small_clip(pick(0, 2) == 0 ? "ts" : "mkv"));
    expect_one_of(load_damaged(damage(file, 0), false),
                  {"loaded", ".* is in no known media format; give a video or audio file",
                   ".* looks like .*, but is cut short or damaged .*; get a whole copy",
                   ".* holds no video or audio that can be decoded; check that it plays",
                   ".* ends before its first whole (key frame|frame of sound); get a whole copy",
                   (".* which a transport stream cannot carry; (add " + option("transcode") +
                    "|FFmpeg cannot) .*")
                       .c_str(),
                   "the video's parameter sets are damaged; get a whole copy of the file",
                   "a track is damaged, or in a form .*; re-encode the file with ffmpeg"});
}

// Without the next two, a loader that refused every damaged file would pass.
RC_GTEST_PROP(IngestDamage, AVerbatimStreamWhoseFirstHalfIsWholeAlwaysLoads, ()) {
    const Bytes file = read_file(small_clip("ts"));
    RC_ASSERT(load_damaged(damage(file, file.size() / 2), true) == "loaded");
}

RC_GTEST_PROP(IngestDamage, AFileThatIsOnlyCutShortAlwaysLoads, ()) {
    Bytes file = read_file(small_clip(pick(0, 2) == 0 ? "ts" : "mkv"));
    file.resize(pick(file.size() / 2, file.size()));
    RC_ASSERT(load_damaged(file, false) == "loaded");
}

TEST(IngestDamage, AStreamThatEndsInTheSyncWordOfAacLoads) {
    Bytes file = read_file(make_clip("long_aac.ts", 30, "-vn -c:a aac -b:a 32k"));
    const auto splits_sync_word = [&](std::size_t at) {
        return file[at - 1] == 0xff && file[at + 3] >> 4 == 1 && file[at + 4] == 0xf1;
    };
    std::size_t end = file.size() - kPacketSize;
    while (end > 0 && !splits_sync_word(end)) {
        end -= kPacketSize;
    }
    ASSERT_GT(end, 0U);
    file.resize(end);
    EXPECT_EQ(refusal(options_for(write_file("cut_aac.ts", file))), "loaded");
}

}  // namespace
}  // namespace sbvs::ingest::test
