// SPDX-License-Identifier: GPL-2.0
#include "ingest/transcode/rate_budget.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ingest/blocks/datagram_packer.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

constexpr double kPacketBits = 8 * kPacketSize;
constexpr double kPayloadShare = 0.95;  // TS and ADTS headers, and the encoders' overshoot
constexpr double kAudioUnitsPerSecond = 10;
// A PES header, and the half packet of stuffing that ends it on average.
constexpr double kUnitBits = 8 * 28 + kPacketBits / 2;
constexpr double kLeastRate = 16'000;
constexpr double kMostAudioRate = 128'000;
constexpr double kAudioShare = 1.0 / 6;
constexpr double kMostRate = 1e9;

}  // namespace

RateBudget divide_rate(std::uint64_t bits_per_second, const std::vector<double>& video_frame_rates,
                       int audio_streams) {
    const double videos = video_frame_rates.size();
    const double units = std::accumulate(video_frame_rates.begin(), video_frame_rates.end(),
                                         kAudioUnitsPerSecond * audio_streams);
    const double clock_and_tables =
        1 / to_seconds(kMinPcrInterval) + 2 / to_seconds(kTableInterval);
    const double overhead = clock_and_tables * kPacketBits + units * kUnitBits;
    const double media = (std::min<double>(bits_per_second, kMostRate) - overhead) * kPayloadShare;

    const double least = kLeastRate * (videos + audio_streams);
    if (media < least) {
        throw BadInput(
            "a rendition of {} kb/s leaves no room for the media; ask for {} kb/s or more",
            bits_per_second / 1000, std::ceil((least / kPayloadShare + overhead) / 1000));
    }
    const double for_audio = videos > 0 ? media * kAudioShare : media;
    const double audio =
        std::clamp(for_audio / std::max(audio_streams, 1), kLeastRate, kMostAudioRate);
    const double video = (media - audio * audio_streams) / std::max(videos, 1.0);
    return {static_cast<std::int64_t>(video), static_cast<std::int64_t>(audio)};
}

}  // namespace sbvs::ingest
