// SPDX-License-Identifier: GPL-2.0
#include "ops/stream/destination.hpp"

#include <net/if.h>
#include <netdb.h>
#include <netinet/in.h>

#include <algorithm>
#include <memory>

#include "util/advice.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

template <typename T>
void set(const Descriptor& socket, int level, int option, const T& value, const char* what) {
    if (setsockopt(socket.get(), level, option, &value, sizeof value) < 0) {
        throw_errno("cannot set the stream's {}", what);
    }
}

int interface_index(const std::string& name) {
    const unsigned index = if_nametoindex(name.c_str());
    if (index == 0) {
        throw NotFound("there is no interface {}; 'ip link' lists them", quote(name));
    }
    return static_cast<int>(index);
}

// An IPv6 socket gets the IPv4 options too, for an address that maps one.
void apply(const Descriptor& socket, bool ipv6, const Destination& options) {
    if (options.ttl) {
        set(socket, IPPROTO_IP, IP_TTL, *options.ttl, "TTL");
        set(socket, IPPROTO_IP, IP_MULTICAST_TTL, *options.ttl, "TTL");
        if (ipv6) {
            set(socket, IPPROTO_IPV6, IPV6_UNICAST_HOPS, *options.ttl, "TTL");
            set(socket, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, *options.ttl, "TTL");
        }
    }
    if (options.dscp) {
        const int traffic_class = *options.dscp << 2;
        set(socket, IPPROTO_IP, IP_TOS, traffic_class, "DSCP");
        if (ipv6) {
            set(socket, IPPROTO_IPV6, IPV6_TCLASS, traffic_class, "DSCP");
        }
    }
    if (options.interface) {
        // This decides the route of multicast as well.
        set(socket, SOL_SOCKET, SO_BINDTOIFINDEX, interface_index(*options.interface), "interface");
    }
}

}  // namespace

StreamUrl parse_stream_url(std::string_view url) {
    const auto malformed = [url] {
        return BadInput(
            "{} is not rtp://HOST:PORT or udp://HOST:PORT, with an IPv6 address in "
            "brackets",
            quote(url));
    };
    const bool rtp = url.starts_with("rtp://");
    if (!rtp && !url.starts_with("udp://")) {
        throw malformed();
    }
    std::string_view rest = url.substr(url.find("//") + 2);
    rest.remove_prefix(rest.starts_with('@') ? 1 : 0);  // as VLC writes a group
    const std::size_t colon = rest.rfind(':');
    std::string_view host = rest.substr(0, colon);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    host = bracketed ? host.substr(1, host.size() - 2) : host;
    if (colon == std::string_view::npos || host.empty() ||
        host.find_first_of(bracketed ? "[]/" : "[]/:") != std::string_view::npos) {
        throw malformed();
    }
    return {rtp, std::string(host),
            static_cast<std::uint16_t>(parse_number(rest.substr(colon + 1), 1, UINT16_MAX))};
}

int parse_dscp(std::string_view text) {
    std::string name(text);
    std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
    // RFC 2474, 2597 and 3246.
    for (int precedence = 0; precedence < 8; ++precedence) {
        if (name == fmt::format("cs{}", precedence)) {
            return precedence * 8;
        }
        for (int drop = 1; drop <= 3 && precedence >= 1 && precedence <= 4; ++drop) {
            if (name == fmt::format("af{}{}", precedence, drop)) {
                return precedence * 8 + drop * 2;
            }
        }
    }
    return name == "ef" ? 46 : static_cast<int>(parse_number(text, 0, 63));
}

Descriptor connect_socket(const Destination& destination) {
    const StreamUrl& url = destination.url;
    const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_DGRAM};
    addrinfo* first = nullptr;
    const int result =
        getaddrinfo(url.host.c_str(), std::to_string(url.port).c_str(), &hints, &first);
    if (result != 0) {
        throw NotFound("cannot find host {}: {}", quote(url.host), gai_strerror(result));
    }
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(first, freeaddrinfo);

    int failure = 0;
    for (const addrinfo* address = first; address; address = address->ai_next) {
        Descriptor socket(::socket(address->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0));
        if (socket) {
            apply(socket, address->ai_family == AF_INET6, destination);
            if (connect(socket.get(), address->ai_addr, address->ai_addrlen) == 0) {
                return socket;
            }
        }
        failure = errno;
    }
    throw Unavailable("cannot send to {}: {}; check the route to it, or choose an {}",
                      quote(url.host), errno_text(failure), option("interface"));
}

}  // namespace sbvs::ops
