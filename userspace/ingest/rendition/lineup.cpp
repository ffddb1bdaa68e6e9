// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/lineup.hpp"

#include <algorithm>

#include "ingest/input/tags.hpp"
#include "ingest/transcode/converter.hpp"

namespace sbvs::ingest {

namespace {

// Higher is better, and 0 rules it out.
int likeness(const Lane& lane, const AVStream& stream) {
    const bool same_language = lane.language().code == languages_of(stream).front().code;
    const bool same_codec = lane.parameters->codec_id == stream.codecpar->codec_id;
    if (lane.parameters->codec_type != stream.codecpar->codec_type ||
        !(is_continuous(*stream.codecpar) || (same_language && same_codec))) {
        return 0;
    }
    return 1 + (same_language ? 4 : 0) + (lane.id == stream.id ? 2 : 0) + (same_codec ? 1 : 0);
}

void add_part(std::vector<Lane>& lanes, Demuxer& part, std::optional<int> program,
              std::size_t weight, bool may_transcode) {
    std::vector<SelectedStream> selected;
    std::vector<AVStream*> streams;
    for (AVStream* stream : streams_of(part.format(), program)) {
        if (const auto one = select_stream(part, *stream, may_transcode)) {
            selected.push_back(*one);
            streams.push_back(stream);
        }
    }
    const auto matches = match_lanes(lanes, streams);
    for (std::size_t i = 0; i < streams.size(); i++) {
        Lane& lane = matches[i] ? lanes[*matches[i]] : lanes.emplace_back(lane_for(selected[i]));
        const AVCodecParameters& parameters = *streams[i]->codecpar;
        lane.weights[parameters.codec_id] += weight;
        if (lane.weights[parameters.codec_id] > lane.weights[lane.parameters->codec_id]) {
            lane.parameters = copy_parameters(parameters);
        }
        lane.transcode |= selected[i].transcode;
    }
}

}  // namespace

Lane lane_for(const SelectedStream& selected) {
    const AVStream& stream = *selected.stream;
    return {copy_parameters(*stream.codecpar), languages_of(stream), stream.disposition, stream.id,
            selected.transcode};
}

std::vector<Lane> plan_lanes(Demuxer& demuxer, const Selection& selection, bool may_transcode) {
    std::vector<Lane> lanes;
    std::ranges::transform(selection.streams, std::back_inserter(lanes), lane_for);
    demuxer.survey(selection.program, [&](Demuxer& part, std::size_t weight) {
        add_part(lanes, part, selection.program, weight, may_transcode);
    });
    for (Lane& lane : lanes) {
        lane.transcode |= lane.weights.size() > 1 && !can_splice(lane.parameters->codec_id);
    }
    std::ranges::stable_sort(lanes, {},
                             [](const Lane& lane) { return lane.parameters->codec_type; });
    return lanes;
}

std::vector<std::optional<std::size_t>> match_lanes(const std::vector<Lane>& lanes,
                                                    const std::vector<AVStream*>& streams) {
    std::multimap<int, std::pair<std::size_t, std::size_t>, std::greater<>> pairs;
    for (std::size_t stream = 0; stream < streams.size(); stream++) {
        for (std::size_t lane = 0; lane < lanes.size(); lane++) {
            if (const int score = likeness(lanes[lane], *streams[stream])) {
                pairs.insert({score, {stream, lane}});
            }
        }
    }
    std::vector<std::optional<std::size_t>> matches(streams.size());
    for (const auto& [score, pair] : pairs) {
        if (!matches[pair.first] && std::ranges::count(matches, std::optional(pair.second)) == 0) {
            matches[pair.first] = pair.second;
        }
    }
    return matches;
}

}  // namespace sbvs::ingest
