// SPDX-License-Identifier: GPL-2.0
#include "ingest/trick/trick_tracks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "ingest/trick/smooth_scan.hpp"
#include "ingest/trick/trick_writer.hpp"
#include "util/advice.hpp"

namespace sbvs::ingest {

namespace {

// Of the base's space, for all its key-frame tracks together.
constexpr double kKeyFrameShare = 0.249;
// Of a block, for an encoder's target: TS and the encoder's buffer take the rest.
constexpr double kSmoothShare = 0.6;

using Plans = std::vector<TrickPlan>;

// A faster track is shorter, so it needs less of the space; but not in proportion, since it has
// more key frames a second to choose from.
double weight_of(int scale) {
    return 1 / std::sqrt(std::abs(scale));
}

Plans plan_key_frames(const GopSpool& spool, const std::vector<int>& scales,
                      const WrittenRendition& base, const TrackOutput& output) {
    double weights = 0;
    double spare = kKeyFrameShare * base.packed.disk_bytes;
    for (const int scale : scales) {
        weights += weight_of(scale);
        spare -= empty_trick_size(scale, base, output.cycle);
    }
    // The fastest run out of key frames first, and leave the rest of their share to the others.
    Plans plans;
    double share = 0;
    for (const int scale : scales | std::views::reverse) {
        const double empty = empty_trick_size(scale, base, output.cycle);
        const double budget = empty + std::max(0.0, spare * weight_of(scale) / weights);
        weights -= weight_of(scale);
        if (auto plan = plan_trick(spool, scale, base, output.cycle, budget)) {
            spare -= plan->disk_bytes - empty;
            share += static_cast<double>(plan->disk_bytes) / base.packed.disk_bytes;
            plans.insert(plans.begin(), std::move(*plan));
        }
    }
    if (share > kKeyFrameShare) {
        output.sink.note(fmt::format(
            "the title is so small that its scan tracks add {:.0f}%; {} none leaves them out",
            100 * share, option("trick")));
    }
    return plans;
}

Trick choose_possible(Trick trick, const CapturedVideo& captured, VideoCodec codec, Sink& sink) {
    if (trick == Trick::kGops && !captured.groups_are_separable) {
        sink.note("scan shows key frames, since open H.264 groups cannot be played out of order");
        return Trick::kKeyFrames;
    }
    if (trick == Trick::kSmooth && !can_encode(codec)) {
        sink.note("scan shows key frames, since there is no encoder for this video's codec");
        return Trick::kKeyFrames;
    }
    return trick;
}

const char* describe(Trick trick) {
    if (trick == Trick::kKeyFrames) {
        return "video: key frames";
    }
    return trick == Trick::kGops ? "video: groups of pictures" : "video: re-encoded frames";
}

}  // namespace

std::vector<format::Track> write_trick_tracks(Trick trick, const std::vector<int>& speeds,
                                              const WrittenRendition& base, CapturedVideo captured,
                                              const TrackOutput& first) {
    trick = choose_possible(trick, captured, base.primary.video, first.sink);
    const GopSpool& source = trick == Trick::kKeyFrames ? captured.key_frames : captured.groups;
    if (source.gops().size() < (trick == Trick::kSmooth ? 1U : 2U)) {
        return {};
    }
    std::vector<int> scales;
    for (const int speed : speeds) {
        scales.insert(scales.end(), {speed, -speed});
    }

    std::vector<GopSpool> smooth;
    Plans plans;
    if (trick == Trick::kKeyFrames) {
        plans = plan_key_frames(source, scales, base, first);
    } else {
        if (trick == Trick::kSmooth) {
            smooth =
                encode_smooth_scan(source, base.primary.video, scales,
                                   kSmoothShare * trick_capacity(base, first.cycle), first.sink);
        }
        captured.groups.drop_leading_frames();
        for (std::size_t i = 0; i < scales.size(); i++) {
            const GopSpool& spool = smooth.empty() ? source : smooth[i];
            if (auto plan = plan_trick(spool, scales[i], base, first.cycle, std::nullopt)) {
                plans.push_back(std::move(*plan));
            }
        }
    }
    if (plans.size() < scales.size()) {
        first.sink.note(
            "some scan tracks are left out: they cannot be made within the title's rate");
    }

    std::vector<format::Track> tracks;
    TrackOutput output = first;
    for (const TrickPlan& plan : plans) {
        format::Track& track = tracks.emplace_back(write_trick(plan, base, output).track);
        track.base = base.packed.track.base;
        track.scale = plan.scale * SBVS_NORMAL_RATE;
        track.contents = {describe(trick)};
        output.track++;
    }
    return tracks;
}

}  // namespace sbvs::ingest
