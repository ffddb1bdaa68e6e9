// SPDX-License-Identifier: GPL-2.0
#include "kernel/rether.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "kernel/optional.hpp"
#include "kernel/qdisc.hpp"
#include "kernel/socket.hpp"

namespace sbvs::kernel {
namespace {

constexpr auto kFirstEvent = static_cast<std::uint32_t>(EventType::kRether);

template <typename T = std::uint32_t>
Microseconds time_of(const Attributes& from, int type) {
    return std::chrono::round<Microseconds>(std::chrono::nanoseconds(from.get<T>(type)));
}

std::string address_of(const Attributes& from) {
    const auto bytes = from.get<std::array<std::uint8_t, 6>>(SBVS_RETHER_A_ADDRESS);
    return fmt::format("{:02x}", fmt::join(bytes, ":"));
}

Ring decode_ring(const Attributes& from) {
    Ring ring{
        .ifindex = from.get<std::uint32_t>(SBVS_RETHER_A_IFINDEX),
        .device = from.text(SBVS_RETHER_A_IFNAME),
        .address = address_of(from),
        .state = from.get<sbvs_rether_state>(SBVS_RETHER_A_STATE),
        .bits_per_second = from.get<std::uint64_t>(SBVS_RETHER_A_RATE),
        .cycle = from.time32(SBVS_RETHER_A_CYCLE_US),
        .ordinary_percent = from.get<std::uint32_t>(SBVS_RETHER_A_ORDINARY_PERCENT),
        .keyed = from.has(SBVS_RETHER_A_KEYED),
        .generation = from.get<std::uint32_t>(SBVS_RETHER_A_GENERATION),
        .capacity = time_of(from, SBVS_RETHER_A_CAPACITY_NS),
        .shortfall = time_of(from, SBVS_RETHER_A_SHORTFALL_NS),
        .streams = from.get<std::uint32_t>(SBVS_RETHER_A_NR_STREAMS),
        .streams_hold = time_of(from, SBVS_RETHER_A_STREAMS_NS),
        .rotation = time_of<std::uint64_t>(from, SBVS_RETHER_A_ROTATION_NS),
        .worst_rotation = time_of<std::uint64_t>(from, SBVS_RETHER_A_WORST_ROTATION_NS),
        .probes = from.get<std::uint64_t>(SBVS_RETHER_A_PROBES),
        .malformed = from.get<std::uint64_t>(SBVS_RETHER_A_MALFORMED),
        .wrong_key = from.get<std::uint64_t>(SBVS_RETHER_A_WRONG_KEY),
        .replayed = from.get<std::uint64_t>(SBVS_RETHER_A_REPLAYED),
        .mismatched = from.get<std::uint64_t>(SBVS_RETHER_A_MISMATCHED),
        .rotations = if_present<sbvs_histogram>(from, SBVS_RETHER_A_ROTATIONS),
    };
    for (const Attributes& member : from.nests(SBVS_RETHER_A_MEMBER)) {
        ring.members.push_back({address_of(member), time_of(member, SBVS_RETHER_A_HOLD_NS)});
    }
    return ring;
}

Reservation decode_reservation(const Attributes& from) {
    return {
        .selector = {if_present<std::uint16_t>(from, SBVS_RETHER_A_PORT),
                     if_present<std::uint32_t>(from, SBVS_RETHER_A_MARK)},
        .bits_per_second = from.get<std::uint64_t>(SBVS_RETHER_A_RATE),
        .packet_size = from.get<std::uint32_t>(SBVS_RETHER_A_PACKET_SIZE),
        .hold = time_of(from, SBVS_RETHER_A_HOLD_NS),
    };
}

Request request_for(const Socket& socket, sbvs_rether_cmd command, std::uint32_t ifindex,
                    const Selector& selector = {}) {
    Request request = socket.request(command);
    request.put(SBVS_RETHER_A_IFINDEX, ifindex);
    put_if_set<std::uint16_t>(request, SBVS_RETHER_A_PORT, selector.port);
    put_if_set<std::uint32_t>(request, SBVS_RETHER_A_MARK, selector.mark);
    return request;
}

// The kernel counts each of these from 1.
template <std::size_t N>
std::string_view nth(const std::array<const char*, N>& names, std::uint32_t number) {
    return number >= 1 && number <= N ? names[number - 1] : "unknown";
}

class NetlinkRether final : public Rether {
public:
    std::vector<Ring> rings() override;
    std::vector<Ring> bare_rings() override;
    void configure(std::uint32_t ifindex, const RingSettings& settings) override;
    void reserve(std::uint32_t ifindex, const Reservation& reservation) override;
    void release(std::uint32_t ifindex, const Selector& selector) override;
    void add_qdisc(std::uint32_t ifindex) override { add_rether_qdisc(ifindex); }
    void remove_qdisc(std::uint32_t ifindex) override { remove_rether_qdisc(ifindex); }

private:
    Socket socket_{SBVS_RETHER_GENL_NAME};
};

}  // namespace

std::unique_ptr<Rether> open_rether() {
    return std::make_unique<NetlinkRether>();
}

Microseconds Ring::held() const {
    Microseconds sum{};
    for (const Member& member : members) {
        sum += member.hold;
    }
    return sum;
}

std::vector<Ring> NetlinkRether::bare_rings() {
    std::vector<Ring> rings;
    socket_.dump(SBVS_RETHER_CMD_GET,
                 [&](const Attributes& from) { rings.push_back(decode_ring(from)); });
    return rings;
}

std::vector<Ring> NetlinkRether::rings() {
    std::vector<Ring> rings = bare_rings();
    socket_.dump(SBVS_RETHER_CMD_RESERVATION_GET, [&](const Attributes& from) {
        const auto ifindex = from.get<std::uint32_t>(SBVS_RETHER_A_IFINDEX);
        const auto ring = std::ranges::find(rings, ifindex, &Ring::ifindex);
        if (ring != rings.end()) {
            ring->reservations.push_back(decode_reservation(from));
        }
    });
    return rings;
}

void NetlinkRether::configure(std::uint32_t ifindex, const RingSettings& settings) {
    Request request = request_for(socket_, SBVS_RETHER_CMD_SET, ifindex);
    put_if_set<std::uint64_t>(request, SBVS_RETHER_A_RATE, settings.bits_per_second);
    put_if_set<std::uint32_t>(request, SBVS_RETHER_A_CYCLE_US, settings.cycle_us);
    put_if_set<std::uint32_t>(request, SBVS_RETHER_A_ORDINARY_PERCENT, settings.ordinary_percent);
    put_if_set<RingKey>(request, SBVS_RETHER_A_KEY, settings.key);
    socket_.call(request);
}

void NetlinkRether::reserve(std::uint32_t ifindex, const Reservation& reservation) {
    Request request = request_for(socket_, SBVS_RETHER_CMD_RESERVE, ifindex, reservation.selector);
    request.put(SBVS_RETHER_A_RATE, reservation.bits_per_second);
    put_if_set<std::uint32_t>(request, SBVS_RETHER_A_PACKET_SIZE, reservation.packet_size);
    socket_.call(request);
}

void NetlinkRether::release(std::uint32_t ifindex, const Selector& selector) {
    socket_.call(request_for(socket_, SBVS_RETHER_CMD_RELEASE, ifindex, selector));
}

std::string_view name_of(sbvs_rether_state state) {
    return nth(std::array{"free", "switching", "joining", "ring", "fallback"}, state);
}

std::string_view name_of_rether_event(EventType type) {
    return nth(std::array{"ring_started", "ring_ended", "node_joined", "node_lost", "token_lost",
                          "ring_fallback", "ring_regained", "reservation_cut",
                          "reservation_restored", "ring_mismatch"},
               static_cast<std::uint32_t>(type) - kFirstEvent);
}

Event decode_rether_event(const Attributes& from) {
    return {.type = EventType{kFirstEvent + from.get<std::uint32_t>(SBVS_RETHER_A_EVENT)},
            .text = from.text(SBVS_RETHER_A_TEXT),
            .device = from.text(SBVS_RETHER_A_IFNAME)};
}

}  // namespace sbvs::kernel
