// SPDX-License-Identifier: GPL-2.0
#include "plan/title.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "format/hybrid.hpp"
#include "plan/core.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::plan {
namespace {

constexpr double kPacket = 188;
constexpr double kPacketPayload = 184;
constexpr double kFrameHeaders = 27;  // PES with both time stamps, and a clock reference
constexpr double kTablePacketsPerSecond = 20;
constexpr double kDatagramHeaders = 12 + 8 + 20 + 38;  // RTP, UDP, IPv4, Ethernet with its gap
constexpr double kStoredDatagram = SBVS_MAX_DATAGRAM + sizeof(sbvs_slice);
constexpr double kStoredPerSent = kStoredDatagram / SBVS_MAX_DATAGRAM;
// Sums of fractions that should be whole must not round up to one more.
constexpr double kRoundingError = 1e-6;

double round_up(double value, double unit) {
    return std::max(1.0, std::ceil(value / unit - kRoundingError)) * unit;
}

// The bytes of each `seconds`. A sample that spans a boundary is shared.
std::vector<double> bytes_per(const Title& title, double seconds) {
    std::vector<double> spans(std::lround(round_up(title.seconds() / seconds, 1)));
    const double width = title.sample_seconds / seconds;
    for (std::size_t i = 0; i < title.sample_bytes.size(); ++i) {
        const double start = i * width;
        const double end = start + width;
        for (auto span = static_cast<std::size_t>(start); span < end && span < spans.size();
             ++span) {
            const double overlap = std::min(end, span + 1.0) - std::max<double>(start, span);
            spans[span] += title.sample_bytes[i] * overlap / width;
        }
    }
    return spans;
}

}  // namespace

double Title::bytes() const {
    return std::reduce(sample_bytes.begin(), sample_bytes.end());
}

double Title::bits_per_second() const {
    return 8 * bytes() / kStoredPerSent / seconds();
}

double Title::peak_bits_per_second() const {
    return 8 * std::ranges::max(bytes_per(*this, 1)) / kStoredPerSent / std::min(seconds(), 1.0);
}

Title title_of_frames(std::string name, std::span<const double> frame_bytes, double per_second) {
    Title title{std::move(name), 1 / per_second};
    for (const double bytes : frame_bytes) {
        const double packets = std::ceil((bytes + kFrameHeaders) / kPacketPayload);
        title.sample_bytes.push_back((packets + kTablePacketsPerSecond / per_second) * kPacket *
                                     kStoredPerSent);
    }
    return title;
}

Title title_of_rate(std::string name, double bits_per_second, double seconds) {
    return {std::move(name), seconds, {bits_per_second / 8 * seconds * kStoredPerSent}};
}

Title title_of_scenes(std::string name, double bits_per_second, double peak) {
    constexpr std::size_t kQuietPerBusy = 6;
    const double mean = bits_per_second / 8 * kStoredPerSent;
    const double quiet = mean * (kQuietPerBusy + 1 - peak) / kQuietPerBusy;
    Title title{std::move(name), 1};
    for (const std::size_t seconds : {10, 60, 5, 40, 20}) {
        title.sample_bytes.insert(title.sample_bytes.end(), kQuietPerBusy * seconds, quiet);
        title.sample_bytes.insert(title.sample_bytes.end(), seconds, peak * mean);
    }
    return title;
}

double wire_bytes(double stored_bytes) {
    return stored_bytes * (SBVS_MAX_DATAGRAM + kDatagramHeaders) / kStoredDatagram;
}

double prebuffer(std::span<const double> sizes) {
    const double mean = std::reduce(sizes.begin(), sizes.end()) / sizes.size();
    double lead = 0;
    double most = 0;
    for (const double size : sizes) {
        lead += size - mean;
        most = std::max(most, lead);
    }
    return most;
}

Blocking parse_blocking(std::string_view text) {
    for (const Blocking blocking : {Blocking::kCtl, Blocking::kCdl, Blocking::kHybrid}) {
        if (text == to_string(blocking)) {
            return blocking;
        }
    }
    throw BadInput("{} is not one of ctl, cdl and hybrid", quote(text));
}

std::string to_string(Blocking blocking) {
    return blocking == Blocking::kCtl ? "ctl" : blocking == Blocking::kCdl ? "cdl" : "hybrid";
}

Cut cut(const Title& title, std::chrono::microseconds cycle, Blocking blocking) {
    if (title.seconds() / to_seconds(cycle) > SBVS_MAX_BLOCKS) {
        throw BadInput("{} lasts more than {} cycles of {}; choose a longer {}", quote(title.name),
                       SBVS_MAX_BLOCKS, format_span(cycle), option("cycle"));
    }
    std::vector<double> sizes = bytes_per(title, to_seconds(cycle));
    const double mean = title.bytes() / sizes.size();
    Cut result{.cycle = cycle};
    if (blocking == Blocking::kCdl) {
        result.prebuffer_bytes = prebuffer(title.sample_bytes) / kStoredPerSent;
        result.prebuffer_seconds = 8 * result.prebuffer_bytes / title.bits_per_second();
        std::ranges::fill(sizes, mean);
    }
    if (blocking == Blocking::kHybrid) {
        result.unit = format::hybrid_unit(std::min<double>(mean, SBVS_MAX_BLOCK_SIZE));
    }
    const double unit = std::max<double>(result.unit, SBVS_ALIGN);
    // A hybrid block is topped up from the next one's data, where the others are padded.
    double carried = 0;
    for (const double size : sizes) {
        const double needed = size + sizeof(sbvs_block_header) - carried;
        const double bytes = round_up(needed, unit);
        if (bytes > SBVS_MAX_BLOCK_SIZE) {
            throw BadInput("{} needs more than {} in a cycle of {}; choose a shorter {}",
                           quote(title.name), format_size(SBVS_MAX_BLOCK_SIZE), format_span(cycle),
                           option("cycle"));
        }
        if (blocking == Blocking::kHybrid) {
            carried = std::min(bytes - needed, unit);
            result.prebuffer_bytes = std::max(result.prebuffer_bytes, carried);
        }
        result.peak_bytes = std::max(result.peak_bytes, size);
        result.block_bytes.push_back(static_cast<std::uint32_t>(bytes));
    }
    return result;
}

}  // namespace sbvs::plan
