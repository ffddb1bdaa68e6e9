// SPDX-License-Identifier: GPL-2.0
#include "ingest/timing/sound_pacer.hpp"

#include <algorithm>

namespace sbvs::ingest {

namespace {

constexpr std::size_t kMpegBuffer = 3584;
constexpr std::size_t kSurroundAacBuffer = 8976;
constexpr std::size_t kAc3Buffer = 5696;
constexpr std::size_t kDtsBuffer = 9088;
constexpr std::size_t kUnlimitedBuffer = 1 << 20;
// The transport buffer passes a packet on to the main one at 2 Mb/s, and holds under three.
constexpr Ticks kDrainTime = 8 * kPacketSize * kSecond / 2'000'000;
constexpr Ticks kLongestDrain = 3 * kDrainTime;

std::size_t buffer_size_of(const AVCodecParameters& parameters) {
    switch (parameters.codec_id) {
        case AV_CODEC_ID_MP2:
        case AV_CODEC_ID_MP3:
        case AV_CODEC_ID_AAC:
        case AV_CODEC_ID_AAC_LATM:
            return kMpegBuffer;
        case AV_CODEC_ID_AC3:
        case AV_CODEC_ID_EAC3:
            return kAc3Buffer;
        case AV_CODEC_ID_DTS:
            return parameters.profile <= FF_PROFILE_DTS_96_24 ? kDtsBuffer : kUnlimitedBuffer;
        default:
            return kUnlimitedBuffer;
    }
}

}  // namespace

SoundPacer::SoundPacer(const AVCodecParameters& parameters)
    : buffer_size_(buffer_size_of(parameters)),
      // Surround AAC has a larger buffer, which is used only for frames that need it.
      pair_size_(buffer_size_ == kMpegBuffer && parameters.ch_layout.nb_channels > 2
                     ? kSurroundAacBuffer
                     : buffer_size_),
      spacing_(buffer_size_ == kUnlimitedBuffer ? 0 : kDrainTime) {}

TimedUnit SoundPacer::time(PesUnit unit) {
    const Ticks latest = unit.decoded - kLongestDrain;
    const Ticks earliest = std::min(make_room(unit), latest);
    const Ticks period = std::min(unit.decoded - last_decoded_, kLongestSoundUnit);
    last_decoded_ = unit.decoded;

    // A stream that is faster than the transport buffer drains must still keep up.
    const auto packets = static_cast<Ticks>(unit.packet_count());
    const Ticks spacing = packets * spacing_ < period ? spacing_ : 0;
    const Ticks window = latest - earliest;
    const Ticks length = std::min({period, window, std::max(window * 2 / 3, packets * spacing)});
    const Ticks end = latest - std::min((window - length) / 2, kDecodeMargin);
    return {std::move(unit), end - length, end, ArrivalLimits{earliest, latest, spacing}};
}

// Returns when enough has been decoded for all of the unit to fit.
Ticks SoundPacer::make_room(const PesUnit& unit) {
    fullness_ += unit.bytes.size();
    while (!buffered_.empty() && fullness_ > (buffered_.size() > 1 ? buffer_size_ : pair_size_)) {
        room_from_ = buffered_.front().leaves;
        fullness_ -= buffered_.front().size;
        buffered_.pop_front();
    }
    buffered_.push_back({unit.bytes.size(), unit.last_decoded});
    return std::max(room_from_, unit.decoded - kDecodeDelay);
}

}  // namespace sbvs::ingest
