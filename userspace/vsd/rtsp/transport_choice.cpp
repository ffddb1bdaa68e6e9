// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/transport_choice.hpp"

#include <algorithm>

#include "rtsp/status.hpp"
#include "util/text.hpp"
#include "vsd/rtsp/session.hpp"

namespace sbvs::vsd {

using rtsp::Rejection;
using rtsp::Status;

namespace {

bool is_free(const Peer& peer, std::uint8_t channel) {
    return std::ranges::none_of(peer.sessions, [&](const Session* session) {
        const auto& used = session->transport().interleaved;
        return used && (used->media == channel || used->control == channel);
    });
}

rtsp::Channels choose_channels(const Peer& peer, const std::optional<rtsp::Channels>& wanted) {
    if (wanted) {
        const auto control = wanted->control.value_or(wanted->media + 1);
        if (is_free(peer, wanted->media) && is_free(peer, control)) {
            return {wanted->media, control};
        }
    }
    for (int media = 0; media < UINT8_MAX; media += 2) {
        if (is_free(peer, media) && is_free(peer, media + 1)) {
            return {static_cast<std::uint8_t>(media), media + 1};
        }
    }
    throw Rejection(Status::kUnavailable, "this connection has no free channel; open another");
}

rtsp::Ports choose_ports(const rtsp::Transport& offer) {
    const auto [media, control] = *offer.client_port;
    if (!carries_rtp(offer.protocol) || (!control && media == UINT16_MAX)) {
        return {media};
    }
    return {media, control.value_or(media + 1)};
}

}  // namespace

rtsp::Transport choose_transport(const Config& config, const Peer& peer, std::string_view header) {
    std::string foreign;
    for (const auto& offer : rtsp::parse_transports(header)) {
        if (!offer.destination.empty() && offer.destination != peer.address()) {
            foreign = offer.destination;
        } else if (offer.protocol == rtsp::Protocol::kRtpTcp) {
            if (config.tcp) {
                return {.protocol = offer.protocol,
                        .interleaved = choose_channels(peer, offer.interleaved)};
            }
        } else if (config.udp && offer.client_port) {
            return {.protocol = offer.protocol, .client_port = choose_ports(offer)};
        }
    }
    if (!foreign.empty()) {
        throw Rejection(Status::kForbidden, "media goes only to {}, which asked, not to {}",
                        peer.address(), quote(foreign));
    }
    throw Rejection(Status::kUnsupportedTransport, "ask for unicast {}{}{}",
                    config.udp ? "RTP/AVP or RAW/RAW/UDP with a client_port" : "",
                    config.udp && config.tcp ? ", or " : "", config.tcp ? "RTP/AVP/TCP" : "");
}

}  // namespace sbvs::vsd
