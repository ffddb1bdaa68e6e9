// SPDX-License-Identifier: GPL-2.0
#include "ops/doctor/reception.hpp"

#include <endian.h>

#include <algorithm>
#include <array>
#include <utility>

#include "util/crc32c.hpp"

namespace sbvs::ops {

void Reception::take(std::span<const std::uint8_t> datagram, ArrivalClock::time_point arrival) {
    std::array<std::uint32_t, 3> header{};
    const std::size_t header_size = std::min(sizeof header, datagram.size());
    std::copy_n(datagram.begin(), header_size, reinterpret_cast<std::uint8_t*>(header.data()));
    const auto payload = datagram.subspan(header_size);
    bytes_ += payload.size();
    digest_ = extend_digest(digest_, crc32c(payload));

    const std::uint32_t before = std::exchange(timestamp_, be32toh(header[1]));
    if (datagrams_++ == 0) {
        earliest_origin_ = latest_origin_ = arrival;
        return;
    }
    ticks_ += decltype(ticks_)(static_cast<std::int32_t>(timestamp_ - before));
    const ArrivalClock::time_point origin = arrival - span();
    earliest_origin_ = std::min(earliest_origin_, origin);
    latest_origin_ = std::max(latest_origin_, origin);
    // A datagram that is far more prompt than those before it shows that they were late.
    if (origin - earliest_origin_ > allowed_delay_ ||
        (late_ == 0 && worst_delay() > allowed_delay_)) {
        ++late_;
    }
}

std::chrono::microseconds Reception::worst_delay() const {
    return std::chrono::floor<std::chrono::microseconds>(latest_origin_ - earliest_origin_);
}

std::chrono::microseconds Reception::span() const {
    return std::chrono::floor<std::chrono::microseconds>(ticks_);
}

}  // namespace sbvs::ops
