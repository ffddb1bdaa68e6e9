// SPDX-License-Identifier: GPL-2.0
#include "ingest/ingest.hpp"

#include <malloc.h>

#include <algorithm>
#include <memory>
#include <set>

#include "ingest/blocks/block_spool.hpp"
#include "ingest/blocks/reblock.hpp"
#include "ingest/extras_maker.hpp"
#include "ingest/input/stream_selection.hpp"
#include "ingest/input/tags.hpp"
#include "ingest/rendition/lane_converter.hpp"
#include "ingest/rendition/verbatim.hpp"
#include "ingest/trick/trick_tracks.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

constexpr int kFastestSpeed = SBVS_MAX_SCALE / SBVS_NORMAL_RATE;
// A rendition may differ in length by a little, as encoders pad and trim.
constexpr Ticks kDurationTolerance = 2 * kSecond;
constexpr int kDurationToleranceDivisor = 50;
constexpr int kLargestReusedBuffer = 16 << 20;

// The main track or a rendition.
struct Base {
    WrittenRendition written;
    CapturedVideo captured;
    std::unique_ptr<BlockSpool> spool;

    double bit_rate() const {
        return 8.0 * written.packed.track.payload_bytes / to_seconds(written.duration);
    }
};

std::vector<int> speeds_of(const Options& options) {
    std::set<int> speeds;
    for (const int scale : options.trick_scales) {
        if (scale < 2 || scale > kFastestSpeed) {
            throw BadInput("cannot scan at {}x; choose speeds from 2 to {}", scale, kFastestSpeed);
        }
        speeds.insert(scale);
    }
    return options.trick == Trick::kNone ? std::vector<int>()
                                         : std::vector<int>(speeds.begin(), speeds.end());
}

// All that can be refused before any block is written.
void check(const Options& options, std::size_t speeds) {
    if (options.cycle.count() < SBVS_MIN_CYCLE_US || options.cycle.count() > SBVS_MAX_CYCLE_US) {
        throw BadInput("cannot cut blocks for an I/O cycle of {} us; it must be from {} to {}",
                       options.cycle.count(), SBVS_MIN_CYCLE_US, SBVS_MAX_CYCLE_US);
    }
    if (options.verbatim && options.transcode) {
        throw BadInput("{} stores the file untouched, and {} changes it; choose one",
                       option("verbatim"), option("transcode"));
    }
    const std::size_t tracks = (1 + options.renditions.size()) * (1 + 2 * speeds);
    if (tracks > SBVS_MAX_TRACKS) {
        throw BadInput(
            "that makes {} tracks, and a title holds {}; ask for fewer renditions or speeds",
            tracks, SBVS_MAX_TRACKS);
    }
    for (const Rendition& rendition : options.renditions) {
        const auto* file = std::get_if<RenditionFile>(&rendition);
        if (file != nullptr && file->path == "-") {
            throw BadInput("a rendition cannot come from standard input; give a file or a rate");
        }
        if (file == nullptr && std::get<RenditionRate>(rendition).bits_per_second == 0) {
            throw BadInput("a rendition cannot have a rate of 0; give one such as 800k");
        }
    }
}

class TitleMaker {
public:
    TitleMaker(const Options& options, Sink& sink, ExtrasMaker& extras)
        : options_(options), sink_(sink), extras_(extras), speeds_(speeds_of(options)) {
        check(options, speeds_.size());
    }

    format::Title run() {
        Source source(options_.path, sink_);
        // Opened now, so that a wrong name shows before the long part.
        std::vector<std::unique_ptr<Source>> files;
        for (const Rendition& rendition : options_.renditions) {
            const auto* file = std::get_if<RenditionFile>(&rendition);
            files.push_back(file != nullptr ? std::make_unique<Source>(file->path, sink_)
                                            : nullptr);
            if (file == nullptr) {
                source.make_seekable();
            }
        }
        add_main(source);
        for (std::size_t i = 0; i < files.size(); i++) {
            add_rendition(files[i] ? *files[i] : source, options_.renditions[i]);
        }
        order_renditions();
        return add_tricks();
    }

private:
    TrickCapture make_capture() const {
        return speeds_.empty() ? TrickCapture(Trick::kNone, 1)
                               : TrickCapture(options_.trick, speeds_[0]);
    }

    TrackOutput output_for(Sink& sink, std::size_t track) const {
        return {sink, options_.cycle, options_.stamp, static_cast<std::uint16_t>(track)};
    }

    void add_main(Source& source) {
        TrickCapture capture = make_capture();
        WrittenRendition written =
            extras_.write_main(source, output_for(sink_, 0), capture.handler());
        bases_.push_back({std::move(written), capture.finish()});
    }

    void add_rendition(Source& source, const Rendition& rendition) {
        const WrittenRendition& main = bases_.front().written;
        // Its tables differ from the main track's, and a receiver sees that by their version.
        RemuxPlan plan{.transcode = options_.transcode,
                       .model = main.program,
                       .table_version = main.program.version() + static_cast<int>(bases_.size())};
        std::ranges::stable_partition(plan.model.streams,
                                      [&](const auto& one) { return one.pid == main.primary.pid; });
        if (const auto* rate = std::get_if<RenditionRate>(&rendition)) {
            plan.bits_per_second = rate->bits_per_second;
            plan.program = options_.program;
        }
        source.set_stage(fmt::format("rendition {}", bases_.size()));

        // Only once all are made is it known which comes first.
        auto spool = options_.renditions.size() > 1 ? std::make_unique<BlockSpool>(sink_) : nullptr;
        TrickCapture capture = make_capture();
        WrittenRendition written = remux(source, plan, extras_.subtitles(), nullptr,
                                         output_for(spool ? *spool : sink_, 1), capture.handler());
        const Ticks tolerance = kDurationTolerance + main.duration / kDurationToleranceDivisor;
        if (plan.bits_per_second == 0 && std::abs(written.duration - main.duration) > tolerance) {
            throw BadInput(
                "{} lasts {:.1f} s and the title {:.1f} s; give the same film as a rendition",
                source.name(), to_seconds(written.duration), to_seconds(main.duration));
        }
        bases_.push_back({std::move(written), capture.finish(), std::move(spool)});
    }

    void order_renditions() {
        std::ranges::stable_sort(bases_.begin() + 1, bases_.end(), std::greater(), &Base::bit_rate);
        for (std::size_t track = 1; track < bases_.size(); track++) {
            Base& base = bases_[track];
            if (const auto spool = std::move(base.spool)) {
                spool->pass_on(track);
            }
            if (base.bit_rate() >= bases_.front().bit_rate()) {
                sink_.note(
                    fmt::format("rendition {} takes {:.0f} kb/s, no less than the main track",
                                track, base.bit_rate() / 1000));
            }
        }
    }

    // It is beyond every entry point, since an entry at the very end is a lead-out.
    std::chrono::microseconds longest_duration() const {
        std::chrono::microseconds longest{};
        for (const Base& base : bases_) {
            longest = std::max(longest, to_microseconds(base.written.duration));
            for (const format::EntryPoint& entry : base.written.packed.track.entries) {
                longest = std::max(longest, entry.position + std::chrono::microseconds(1));
            }
        }
        return longest;
    }

    format::Title add_tricks() {
        format::Title title{.duration = longest_duration()};
        for (Base& base : bases_) {
            format::Track& track = base.written.packed.track;
            track.base = title.tracks.size();
            track.scale = SBVS_NORMAL_RATE;
            if (base.written.packed.has_lead_out) {
                track.entries.back().position = title.duration;
            }
            title.tracks.push_back(track);
        }
        for (Base& base : bases_) {
            for (format::Track& track :
                 write_trick_tracks(options_.trick, speeds_, base.written, std::move(base.captured),
                                    output_for(sink_, title.tracks.size()))) {
                title.tracks.push_back(std::move(track));
            }
        }
        return title;
    }

    const Options& options_;
    Sink& sink_;
    ExtrasMaker& extras_;
    std::vector<int> speeds_;
    std::vector<Base> bases_;
};

}  // namespace

format::Title ingest(const Options& options, Sink& sink, format::Extras* extras) {
    // FFmpeg's buffers are small and large by turns, and glibc merges its fast bins at each turn.
    mallopt(M_MXFAST, 0);
    // Or the memory of each block and picture is given back, and faulted in again for the next.
    mallopt(M_MMAP_THRESHOLD, kLargestReusedBuffer);
    mallopt(M_TRIM_THRESHOLD, 2 * kLargestReusedBuffer);
    ExtrasMaker extras_maker(options, sink);
    const auto make = [&](Sink& output) { return TitleMaker(options, output, extras_maker).run(); };
    format::Title title =
        options.blocks == Blocks::kEqualTime ? make(sink) : reblock(options, sink, make);
    if (extras != nullptr) {
        *extras = extras_maker.finish();
    }
    return title;
}

std::chrono::microseconds probe(const Options& options, Sink& sink) {
    subtitles_for(options);
    Source source(options.path, sink);
    if (options.verbatim) {
        require_transport_stream(source);
        return {};
    }
    Demuxer demuxer(source, options.program);
    const Selection selection = choose_streams(demuxer, options.program, options.transcode, sink);
    for (const SelectedStream& one : selection.streams) {
        if (is_continuous(*one.stream->codecpar)) {
            std::ranges::for_each(foresee_notes(demuxer, one, options.transcode),
                                  std::bind_front(&Sink::note, &sink));
        }
    }
    return to_microseconds(claimed_duration(demuxer.format()));
}

}  // namespace sbvs::ingest
