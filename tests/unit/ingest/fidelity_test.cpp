// SPDX-License-Identifier: GPL-2.0
// A title shows and sounds as FFmpeg decodes its source, or the load says what differs.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <cstring>
#include <sstream>

#include "ffmpeg.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "loaded.hpp"
#include "util/advice.hpp"

namespace sbvs::ingest::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr const char* kH264Clip =
    "-c:v libx264 -preset veryfast -g 25 -sc_threshold 0 -b_strategy 0 ";
constexpr const char* kHevcClip =
    "-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=25:scenecut=0 ";
constexpr const char* kMpeg2Clip = "-c:v mpeg2video -vf setsar=1 -q:v 4 -g 25 -bf 2 ";
constexpr int kSoundRate = 8000;

// What a viewer sees and hears.
struct Watched {
    int width = 0;  // of square pixels, at a height of kHeight
    std::string pictures;
    std::vector<double> beeps;  // from the first picture
    double sound_seconds = 0;

    static constexpr int kHeight = 56;
    static constexpr std::size_t kPictureSize = 32 * 32 * 3;
    std::size_t count() const { return pictures.size() / kPictureSize; }
};

std::string probe(const std::string& path, const std::string& streams, const std::string& entries) {
    std::istringstream lines(run_ffprobe(fmt::format(
        "-select_streams {} -show_entries {} -of default=nw=1:nk=1 '{}'", streams, entries, path)));
    std::string values;
    for (std::string line; std::getline(lines, line);) {
        values += (values.empty() ? "" : " ") + line;
    }
    return values;
}

// Each second of a clip starts with a beep, far above its steady tone.
std::vector<double> find_beeps(const std::string& samples, double first_picture) {
    std::vector<double> beeps;
    for (std::size_t at = 0; at < samples.size() / 2; at++) {
        std::int16_t level = 0;
        std::memcpy(&level, &samples[2 * at], sizeof level);
        const double time = static_cast<double>(at) / kSoundRate - first_picture;
        if (level > 2500 && time > 0.5 && (beeps.empty() || time > beeps.back() + 0.5)) {
            beeps.push_back(time);
        }
    }
    return beeps;
}

// One run of ffmpeg, which turns the pictures as the file asks.
Watched watch(const std::string& path, const std::string& filter = "null") {
    const std::string sound = scratch_path("sound.raw");
    const std::string log = scratch_path("shown.log");
    Watched watched;
    watched.pictures = run_ffmpeg(
        fmt::format("-v error -threads 1 -i '{}' -map 0:V:0 -fps_mode passthrough -vf "
                    "{},scale=32:32,format=rgb24 "
                    "-f rawvideo - -map 0:V:0 -frames:v 1 -fps_mode passthrough -enc_time_base "
                    "1:1000 -vf scale='{}*dar:{}' "
                    "-f framecrc '{}' -map 0:a:0 -af "
                    "aresample=async=1:min_hard_comp=0.01:first_pts=0,highpass=1400,highpass=1400 "
                    "-ac 1 -ar {} -f s16le '{}'",
                    path, filter, Watched::kHeight, Watched::kHeight, log, kSoundRate, sound));
    const Bytes first = read_file(log);
    const std::string table(first.begin(), first.end());
    watched.width = std::stoi(table.substr(table.find("#dimensions 0: ") + 15));
    int milliseconds = 0;
    EXPECT_EQ(std::sscanf(&table[table.find("\n0,")], " 0, %*d, %d", &milliseconds), 1);
    const Bytes samples = read_file(sound);
    watched.beeps = find_beeps({samples.begin(), samples.end()}, milliseconds / 1000.0);
    watched.sound_seconds = samples.size() / 2.0 / kSoundRate - milliseconds / 1000.0;
    return watched;
}

// The largest mean difference of any one picture, out of 255.
double worst_difference(const Watched& one, const Watched& other) {
    double worst = 0;
    for (std::size_t at = 0; at < std::min(one.pictures.size(), other.pictures.size());) {
        double sum = 0;
        for (const std::size_t end = at + Watched::kPictureSize; at < end; at++) {
            sum += std::abs(static_cast<std::uint8_t>(one.pictures[at]) -
                            static_cast<std::uint8_t>(other.pictures[at]));
        }
        worst = std::max(worst, sum / Watched::kPictureSize);
    }
    return worst;
}

void expect_the_same(const Watched& title, const Watched& source) {
    EXPECT_EQ(title.count(), source.count());
    EXPECT_LT(worst_difference(title, source), 2);
    EXPECT_NEAR(title.width, source.width, 1);
    ASSERT_FALSE(source.beeps.empty());
    EXPECT_THAT(title.beeps, testing::Pointwise(testing::DoubleNear(0.03), source.beeps));
    EXPECT_NEAR(title.sound_seconds, source.sound_seconds, 0.1);
}

std::string exported(const Loaded& loaded) {
    return write_file("exported.ts", loaded.play());
}

Loaded load_file(const std::string& path, bool transcode) {
    Options options = options_for(path);
    options.transcode = transcode;
    return load(options);
}

struct SourceCase {
    const char* name;
    std::string encoding;        // of a clip of three seconds
    const char* copying;         // the options with which that is then copied into `name`
    const char* note;            // what a load without --transcode must say; null if it needs none
    const char* last_note = "";  // a regular expression for all that a faithful load says
};

void PrintTo(const SourceCase& one, std::ostream* out) {
    *out << one.name;
}

std::string make_source(const SourceCase& one) {
    const std::string clip =
        make_clip(fmt::format("{:x}.mov", std::hash<std::string>()(one.encoding)), 3,
                  one.encoding + " -metadata:s:a language=fin");
    const std::string path = scratch_path(one.name);
    // FFmpeg 5 and 7 name a rotation differently.
    std::string copying = one.copying;
    if (const auto at = copying.find("ROTATE="); at != std::string::npos) {
        const std::string degrees = copying.substr(at + 7);
        const bool is_new = run_ffmpeg("-h full").find("-display_rotation") != std::string::npos;
        copying.replace(at, std::string::npos,
                        is_new ? "-display_rotation " + degrees + " -i {}"
                               : "-i {} -metadata:s:v rotate=" + degrees);
    }
    run_ffmpeg(fmt::format(fmt::runtime(copying), clip) + " -c copy " + path);
    return path;
}

std::string notes_of_a_dry_run(const std::string& path) {
    Loaded sink;
    ingest::probe(options_for(path), sink);
    return sink.notes;
}

class IngestFidelity : public testing::TestWithParam<SourceCase> {};

TEST_P(IngestFidelity, MatchesItsSourceOrSaysWhatDiffers) {
    const std::string path = make_source(GetParam());
    Loaded loaded = load_file(path, false);
    if (GetParam().note != nullptr) {
        EXPECT_THAT(loaded.notes,
                    AllOf(HasSubstr(GetParam().note), HasSubstr(option("transcode"))));
        EXPECT_THAT(notes_of_a_dry_run(path), HasSubstr(GetParam().note));
        loaded = load_file(path, true);
    } else {
        EXPECT_EQ(notes_of_a_dry_run(path), "");
        EXPECT_TRUE(load_file(path, true).blocks == loaded.blocks) << "it re-encoded in vain";
    }
    EXPECT_THAT(loaded.notes, testing::MatchesRegex(GetParam().last_note));
    const Watched source = watch(path);
    expect_the_same(watch(exported(loaded)), source);
    EXPECT_THAT(probe(exported(loaded), "a", "stream_tags=language"), testing::StartsWith("fin"));
    EXPECT_NEAR(loaded.seconds(), static_cast<double>(source.count()) / kFrameRate, 0.11);
}

const std::string kAac = std::string(kH264Clip) + "-c:a aac";
const std::string kOpenH264Clip = kAac + " -x264-params open-gop=1";
const std::string kHevcAac = std::string(kHevcClip) + "-c:a aac";
const std::string kMpeg2Ac3 = std::string(kMpeg2Clip) + "-c:a ac3";
const std::string kMpeg4Aac = "-c:v mpeg4 -q:v 3 -g 25 -bf 2 -c:a aac";

INSTANTIATE_TEST_SUITE_P(
    All, IngestFidelity,
    testing::Values(SourceCase{"wide.mp4", kAac, "-i {} -aspect 2.35"},
                    SourceCase{"narrow.mkv", kAac, "-i {} -aspect 4:3"},
                    SourceCase{"wide_hevc.mp4", kHevcAac, "-i {} -aspect 2.35"},
                    SourceCase{"narrow_mpeg2.mkv", kMpeg2Ac3, "-i {} -aspect 4:3"},
                    SourceCase{"odd_mpeg2.mkv", kMpeg2Ac3, "-i {} -aspect 2.6", "stretched"},
                    SourceCase{"wide_mpeg4.mkv", kMpeg4Aac, "-i {} -aspect 2.35", "stretched"},
                    SourceCase{"left.mp4", kAac, "ROTATE=90", "rotated"},
                    SourceCase{"right.mov", kHevcAac, "ROTATE=270", "rotated"},
                    SourceCase{"upside_down.mp4", kAac, "ROTATE=180", "rotated"},
                    SourceCase{"trim.mp4", kAac, "-ss 0.6 -i {}", "trimmed off"},
                    SourceCase{"trim_open.mp4", kOpenH264Clip, "-ss 0.6 -i {}", "trimmed off",
                               "2.00 s more than the trimmed group of pictures were re-encoded.*"},
                    SourceCase{"trim_left.mp4", kAac, "-ss 0.6 ROTATE=90", "rotated"},
                    SourceCase{"trim_hevc.mp4", kHevcAac, "-ss 0.6 -i {}", "trimmed off"},
                    SourceCase{"trim_mpeg2.mov", kMpeg2Ac3, "-ss 0.6 -i {}", "trimmed off"},
                    SourceCase{"trim_mpeg4.mp4", kMpeg4Aac, "-ss 0.6 -i {}", "trimmed off"},
                    SourceCase{"late_picture.mp4", kAac,
                               "-itsoffset 0.7 -i {0} -i {0} -map 0:v -map 1:a"},
                    SourceCase{"plain.m2ts", std::string(kH264Clip) + "-c:a ac3", "-i {}"}),
    [](const auto& test) {
        std::string name = test.param.name;
        return name.replace(name.find('.'), 1, "_");
    });

TEST(IngestTrim, CostsOneGroupOfPictures) {
    for (const std::string& encoding : {kAac, kHevcAac}) {
        const std::string path = make_source({"cut.mp4", encoding, "-ss 0.6 -i {}"});
        const auto source = decode(path).pictures;
        const auto title = decode(load_file(path, true).play()).pictures;
        ASSERT_EQ(title.size(), 60);
        EXPECT_NE(title[0], source[0]);
        EXPECT_TRUE(std::equal(title.begin() + 10, title.end(), source.begin() + 10));
    }
}

TEST(IngestTags, ColoursThatOnlyTheContainerHoldsAreKept) {
    for (const std::string& encoding : {kAac, kHevcAac, kMpeg2Ac3}) {
        const std::string path =
            make_source({"colours.mkv", encoding,
                         "-i {} -color_primaries bt709 -color_trc smpte170m -colorspace bt709"});
        const Loaded loaded = load_file(path, false);
        EXPECT_EQ(loaded.notes, "");
        EXPECT_THAT(
            probe(exported(loaded), "v", "stream=color_space,color_transfer,color_primaries"),
            testing::StartsWith("bt709 smpte170m bt709"));
    }
}

TEST(IngestTags, ADolbyVisionRecordIsNamed) {
    // The box that gives the bit rates is as long as one that gives profile 8.
    Bytes file = read_file(make_source({"vision.mp4", kHevcAac, "-i {}"}));
    const auto box = std::ranges::search(file, std::string_view("btrt"));
    std::ranges::copy(std::string_view("dvvC\1\0\x10\x35\x10", 9), box.begin());
    EXPECT_THAT(load_file(write_file("vision.mp4", file), false).notes, HasSubstr("Dolby Vision"));
}

TEST(IngestTags, LanguagesGetTheirCodesOfThreeLetters) {
    const std::string path = make_source(
        {"languages.mkv", kAac,
         "-i {} -map 0 -map 0:a -map 0:a -metadata:s:a:0 language=en -metadata:s:a:1 "
         "language=pt-BR -metadata:s:a:2 language=ger -metadata:s:a:2 title=Kommentar"});
    Loaded loaded;
    format::Extras extras;
    loaded.title = ingest(options_for(path), loaded, &extras);
    loaded.check(options_for(path));
    EXPECT_THAT(probe(exported(loaded), "a", "stream_tags=language"), HasSubstr("eng por ger"));
    ASSERT_EQ(extras.description.audio.size(), 3);
    EXPECT_EQ(extras.description.audio[1].name, "Portuguese");
    EXPECT_EQ(extras.description.audio[2].label, "Kommentar");
}

TEST(IngestTags, TheDefaultSoundComesFirst) {
    const std::string path =
        make_source({"default.mkv", kAac,
                     "-i {} -map 0 -map 0:a -metadata:s:a:0 language=rus -metadata:s:a:1 "
                     "language=eng -disposition:a:0 0 -disposition:a:1 default"});
    EXPECT_THAT(probe(exported(load_file(path, false)), "a", "stream_tags=language"),
                testing::StartsWith("eng rus"));
}

TEST(IngestTags, HdrStaysHdrWhenItIsReencoded) {
    const std::string path = make_source(
        {"phone.mov",
         kHevcAac + " -pix_fmt yuv420p10le -color_primaries bt2020 -color_trc arib-std-b67 "
                    "-colorspace bt2020nc",
         "ROTATE=90"});
    Options options = options_for(path);
    options.transcode = true;
    options.renditions = {RenditionRate{200'000}};
    const Loaded loaded = load(options);
    expect_the_same(watch(exported(loaded)), watch(path));
    for (const int track : {0, 1}) {
        EXPECT_THAT(probe(write_file("hdr.ts", loaded.play(track)), "v",
                          "stream=codec_name,pix_fmt,color_transfer"),
                    testing::StartsWith("hevc yuv420p10le arib-std-b67"));
    }
}

TEST(IngestStreams, AMixDownIsNamed) {
    const std::string path = make_clip("7.1.mkv", 1, std::string(kH264Clip) + "-c:a flac -ac 8");
    EXPECT_THAT(load_file(path, true).notes, HasSubstr("8 channels are mixed down to 6"));
}

TEST(IngestTags, ChaptersAndDetailsAreRead) {
    const std::string text =
        ";FFMETADATA1\ndescription=About it\ndate=1999-03-31\ngenre=Drama\n"
        "[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=1200\ntitle=One\n"
        "[CHAPTER]\nTIMEBASE=1/1000\nSTART=1200\nEND=3000\ntitle=Tw\xc3\xb6\n";
    const std::string copying = "-i {} -i " + write_file("tags", Bytes(text.begin(), text.end())) +
                                " -map_metadata 1 -map_chapters 1";
    for (const char* name : {"chapters.mp4", "chapters.mkv"}) {
        Loaded loaded;
        format::Extras extras;
        ingest(options_for(make_source({name, kAac, copying.c_str()})), loaded, &extras);
        const format::Description& description = extras.description;
        EXPECT_EQ(loaded.notes, "");
        EXPECT_EQ(description.summary, "About it");
        EXPECT_EQ(description.year, 1999);
        EXPECT_THAT(description.categories, testing::ElementsAre("Drama"));
        ASSERT_EQ(description.chapters.size(), 2);
        EXPECT_EQ(description.chapters[1].name, "Twö");
        EXPECT_NEAR(description.chapters[1].start.count(), 1'200'000, 25'000);
    }
}

TEST(IngestStreams, AStillIsThePosterAndNotTheVideo) {
    const std::string clip = make_source({"uncovered.mp4", kAac, "-i {}"});
    run_ffmpeg("-f lavfi -i color=red:s=60x90 -frames:v 1 -update 1 " + scratch_path("red.jpg"));
    run_ffmpeg(fmt::format("-i {} -i {} -map 0 -map 1 -c copy {}", scratch_path("red.jpg"), clip,
                           scratch_path("cover.mkv")));
    Options options = options_for(scratch_path("cover.mkv"));
    options.transcode = true;
    Loaded loaded;
    format::Extras extras;
    loaded.title = ingest(options, loaded, &extras);
    loaded.check(options);
    EXPECT_EQ(codec_names(loaded.play()), "h264 aac");
    EXPECT_EQ(decode(loaded.play()).pictures, decode(clip).pictures);
    EXPECT_EQ(probe(write_file("poster.jpg", extras.poster), "v", "stream=width,height"), "60 90");
}

TEST(IngestStreams, AnEmptyTrackIsNotListed) {
    // An MP4 keeps such a track only if it is in fragments.
    for (const char* name : {"empty.mkv", "empty.mp4"}) {
        const std::string path = make_source(
            {name, kAac, "-i {} -map 0:v -map 0 -bsf:v:0 noise=drop=1 -movflags empty_moov"});
        ASSERT_EQ(probe(path, "v", "stream=codec_name"), "h264 h264");
        const Loaded loaded = load_file(path, false);
        EXPECT_EQ(codec_names(loaded.play()), "h264 aac");
        EXPECT_EQ(decode(loaded.play()).pictures.size(), 3 * kFrameRate);
    }
}

TEST(IngestStreams, TrueHdCallsForTranscoding) {
    const std::string path =
        make_clip("truehd.mkv", 2, std::string(kH264Clip) + "-c:a truehd -strict -2");
    EXPECT_THAT(load_file(path, false).notes,
                AllOf(HasSubstr("TrueHD"), HasSubstr(option("transcode"))));
    const Loaded loaded = load_file(path, true);
    EXPECT_EQ(codec_names(loaded.play()), "h264 aac");
    expect_the_same(watch(exported(loaded)), watch(path));
}

TEST(IngestStreams, InterlacedVideoIsDeinterlacedWhenItIsReencoded) {
    const std::string path = scratch_path("tape.avi");
    run_ffmpeg(
        "-f lavfi -i color=s=720x576:r=50[back]\\;color=white:s=64x576:r=50[bar]\\;"
        "[back][bar]overlay=x=n*24,interlace=scan=bff:lowpass=0 -t 0.4 -c:v dvvideo " +
        path);
    // Of the fifth picture: how much each line differs from the next.
    const auto combing = [](const std::string& file) {
        const std::string picture = run_ffmpeg(
            "-i " + file + " -vf 'select=eq(n\\,4),format=gray' -frames:v 1 -f rawvideo -");
        std::size_t edges = 0;
        for (std::size_t at = 720; at < picture.size(); at++) {
            edges += ((picture[at] ^ picture[at - 720]) & 0x80) != 0 ? 1 : 0;
        }
        return edges;
    };
    ASSERT_GT(combing(path), 20'000);
    const Loaded loaded = load_file(path, true);
    EXPECT_LT(combing(exported(loaded)), 500);
    EXPECT_EQ(decode(loaded.play()).pictures.size(), 10);
}

TEST(IngestStreams, ArrivalStampsMayLookLikeSyncBytes) {
    const std::string plain =
        make_source({"stamped.m2ts", std::string(kH264Clip) + "-c:a ac3", "-i {}"});
    Bytes file = read_file(plain);
    for (std::size_t at = 0; at < file.size(); at += 192) {
        const std::uint32_t stamp = htobe32(0x47000000 + at * 100);
        std::memcpy(&file[at], &stamp, sizeof stamp);
    }
    const Loaded loaded = load_file(write_file("syncs.m2ts", file), false);
    EXPECT_EQ(decode(loaded.play()).pictures, decode(plain).pictures);
}

struct Change {
    const char* name;
    std::string first;   // two seconds
    std::string second;  // four seconds
    const char* codecs;
    const char* note;
};

void PrintTo(const Change& change, std::ostream* out) {
    *out << change.name;
}

class IngestChanges : public testing::TestWithParam<Change> {};

TEST_P(IngestChanges, ARecordingIsFollowedToItsEnd) {
    const Change& change = GetParam();
    const std::string first = make_clip(fmt::format("{}_1.ts", change.name), 2, change.first);
    const std::string second =
        make_clip(fmt::format("{}_2.ts", change.name), 4, change.second + " -output_ts_offset 2.1");
    const Loaded loaded =
        load_file(write_file("changes.ts", join({read_file(first), read_file(second)})), false);
    EXPECT_THAT(loaded.notes, HasSubstr(change.note));
    EXPECT_EQ(codec_names(loaded.play()), change.codecs);
    EXPECT_NEAR(loaded.seconds(), 6, 0.2);

    Watched source = watch(first);
    source.pictures += watch(second).pictures;
    const Watched title = watch(exported(loaded));
    EXPECT_EQ(title.count(), 6 * kFrameRate);
    EXPECT_LT(worst_difference(title, source), 3);
    EXPECT_NEAR(title.sound_seconds, 6, 0.2);
    EXPECT_THAT(title.beeps, testing::Pointwise(testing::DoubleNear(0.15), {1, 2, 3, 4, 5}));
}

const std::string kMp2 = std::string(kH264Clip) + "-c:a mp2";

INSTANTIATE_TEST_SUITE_P(
    All, IngestChanges,
    testing::Values(
        Change{"pids", kMp2, kMp2 + " -streamid 0:0x200 -streamid 1:0x201 -tables_version 1",
               "h264 mp2", ""},
        Change{"program", kMp2,
               kMp2 + " -streamid 0:0x300 -mpegts_service_id 7 -mpegts_pmt_start_pid 0x500",
               "h264 mp2", ""},
        Change{"sound", kMp2, std::string(kH264Clip) + "-c:a ac3 -tables_version 1", "h264 ac3",
               "s of mp2 were re-encoded as ac3"},
        Change{"to_aac", kMp2, kAac, "h264 aac", "s of mp2 were re-encoded as aac"},
        Change{"video", kMp2 + " -vf setsar=1", kMpeg2Ac3, "mpeg2video ac3",
               "s of h264 were re-encoded as mpeg2video"},
        Change{"to_hevc", kMpeg2Ac3, kHevcAac, "hevc aac", "were re-encoded as hevc"},
        Change{"language", kMp2, "-map 0 -map 1 -map 1 -metadata:s:a:1 language=fra " + kMp2,
               "h264 mp2 mp2", ""}),
    [](const auto& test) { return test.param.name; });

TEST(IngestChange, AtTheVeryStartOrEndIsHarmless) {
    const Bytes other = read_file(make_clip("other.ts", 2, kMpeg2Ac3));
    const ByteView tables = ByteView(other).first(3 * kPacketSize);
    const Loaded loaded = load_file(
        write_file("ends.ts", join({tables, read_file(usual_clip("ts")), tables})), false);
    EXPECT_EQ(codec_names(loaded.play()), "h264 aac");
    EXPECT_EQ(decode(loaded.play()).pictures, decode(usual_clip("ts")).pictures);
}

// A broadcast adds a language in the middle of a group of pictures, and of a PES packet.
TEST(IngestChange, InMidFrameLosesNoPicture) {
    const std::string two = make_clip(
        "two_languages.ts", 4,
        "-map 0 -map 1 -map 1 -pat_period 0.3 -metadata:s:a:1 language=fra -crf 10 " + kMp2);
    const std::string one = remuxed(two, "one_language.ts", "-map 0:0 -map 0:1");
    const auto is_pmt = [](const PacketBytes& packet) { return pid_of(packet) == 0x1000; };
    const auto old_packets = packets_of(read_file(one));
    const PacketBytes old_table = *std::ranges::find_if(old_packets, is_pmt);
    auto packets = packets_of(read_file(two));
    const PacketBytes new_table = *std::ranges::find_if(packets, is_pmt);
    auto change = packets.begin() + packets.size() * 2 / 5;
    change = std::find_if(change, packets.end(), [](const PacketBytes& packet) {
        return pid_of(packet) == 0x100 && !starts_unit(packet);
    });
    std::replace_if(packets.begin(), change, is_pmt, old_table);
    std::replace_if(
        packets.begin(), change, [](const auto& packet) { return pid_of(packet) == 0x102; },
        make_empty_packet(kNullPid, 0));
    packets.insert(change, new_table);

    const Loaded loaded = load_file(write_file("gains.ts", bytes_of(packets)), false);
    EXPECT_EQ(loaded.notes, "");
    const Decoded title = decode(loaded.play());
    EXPECT_EQ(title.pictures, decode(two).pictures);
    EXPECT_EQ(title.sounds, decode(two).sounds);
    EXPECT_THAT(probe(exported(loaded), "a:1", "stream_tags=language"), HasSubstr("fra"));
}

}  // namespace
}  // namespace sbvs::ingest::test
