// SPDX-License-Identifier: GPL-2.0
#include "client/rtp_packet.hpp"

#include <bitstream/ietf/rtp.h>

namespace sbvs::client {

std::optional<RtpPacket> parse_packet(std::span<const std::uint8_t> bytes, Time arrival) {
    const std::uint8_t* header = bytes.data();
    if (bytes.size() < RTP_HEADER_SIZE || !rtp_check_hdr(header) ||
        rtp_get_type(header) != RTP_TYPE_TS) {
        return std::nullopt;
    }
    std::size_t start = RTP_HEADER_SIZE + sizeof(std::uint32_t) * rtp_get_cc(header);
    if (rtp_check_extension(header)) {
        if (start + RTP_EXTENSION_SIZE > bytes.size()) {
            return std::nullopt;
        }
        start += RTP_EXTENSION_SIZE + sizeof(std::uint32_t) * rtpx_get_length(header + start);
    }
    const std::size_t padding = rtp_check_padding(header) ? bytes.back() : 0;
    if (start + padding >= bytes.size()) {
        return std::nullopt;
    }
    // biTStream's own readers of 32 bits shift into the sign bit.
    const auto word = [&](std::size_t at) {
        return std::uint32_t{bytes[at]} << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 |
               bytes[at + 3];
    };
    const auto payload = bytes.subspan(start, bytes.size() - start - padding);
    return RtpPacket{.sequence = rtp_get_seqnum(header),
                     .time = word(4),
                     .ssrc = word(8),
                     .arrival = arrival,
                     .payload = {payload.begin(), payload.end()}};
}

}  // namespace sbvs::client
