// SPDX-License-Identifier: GPL-2.0
#include "ops/net.hpp"

#include <net/if.h>

#include <algorithm>

#include "ops/remember.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

std::uint32_t index_of(const Context& context, const std::string& device) {
    const auto index = context.host().interface_index(device);
    if (!index) {
        throw NotFound("there is no network device {}; 'ip link' lists them", quote(device));
    }
    return *index;
}

std::optional<kernel::Ring> ring_on(const Context& context, std::optional<std::uint32_t> index) {
    std::vector<kernel::Ring> rings = context.host().rether().rings();
    const auto ring = std::ranges::find(rings, index.value_or(0), &kernel::Ring::ifindex);
    return ring == rings.end() ? std::nullopt : std::optional(std::move(*ring));
}

kernel::Ring find_ring(const Context& context, const std::string& device) {
    if (auto ring = ring_on(context, context.host().interface_index(device))) {
        return *std::move(ring);
    }
    index_of(context, device);  // a device that does not exist gets a message of its own
    throw NotFound("{} does not run RETHER; start it with {}", device, operation("net enable"));
}

// Adds the qdisc if the device lacks it, and returns whether it did.
bool configure(const Context& context, const std::string& device,
               const kernel::RingSettings& settings) {
    kernel::Rether& rether = context.host().rether();
    const std::uint32_t index = index_of(context, device);
    const bool is_new = !ring_on(context, index);
    if (is_new) {
        rether.add_qdisc(index);
    }
    try {
        rether.configure(index, settings);
    } catch (const Error&) {
        if (is_new) {
            rether.remove_qdisc(index);
        }
        throw;
    }
    return is_new;
}

}  // namespace

std::vector<kernel::Bandwidth> list_links(const Context& context) {
    return context.host().snapshot().bandwidths;
}

void set_capacity(const Context& context, const SetCapacity& request) {
    if (request.device.size() >= IFNAMSIZ) {
        throw BadInput("{} is longer than a network device's name can be", quote(request.device));
    }
    if (request.bits_per_second > 0 && ring_on(context, index_of(context, request.device))) {
        throw Busy("{} runs RETHER, so its streams go by the ring's rate; set that with {}",
                   request.device, operation("net enable"));
    }
    context.control().set_capacity(request.device, request.bits_per_second);
    remember_capacity(context, request.device, request.bits_per_second);
}

kernel::Ring enable_rether(const Context& context, const EnableRether& request) {
    const bool is_new = configure(context, request.device, request.settings);
    remember_ring(context, request.device, request.settings, is_new);
    return find_ring(context, request.device);
}

kernel::Ring restore_rether(const Context& context, const std::string& device,
                            const settings::NetSettings& settings) {
    configure(context, device, settings.ring);
    kernel::Rether& rether = context.host().rether();
    const std::uint32_t index = index_of(context, device);
    for (const kernel::Reservation& reservation : settings.reservations) {
        rether.reserve(index, reservation);
    }
    return find_ring(context, device);
}

void disable_rether(const Context& context, const DisableRether& request) {
    const auto running = ring_on(context, context.host().interface_index(request.device));
    if (!running && forget_ring(context, request.device)) {
        return;  // the boot would have gone on waiting for a device that is gone
    }
    const kernel::Ring ring = running ? *running : find_ring(context, request.device);
    if ((ring.streams > 0 || !ring.reservations.empty()) && !request.force) {
        throw Busy("{} carries {} and {}, which would lose their guarantee; end them, or add {}",
                   ring.device, count_of(ring.streams, "stream"),
                   count_of(ring.reservations.size(), "other reservation"), option("force"));
    }
    context.host().rether().remove_qdisc(ring.ifindex);
    forget_ring(context, request.device);
}

std::vector<kernel::Ring> list_rings(const Context& context,
                                     const std::optional<std::string>& device) {
    return device ? std::vector{find_ring(context, *device)} : context.host().rether().rings();
}

void reserve_bandwidth(const Context& context, const ReserveBandwidth& request) {
    context.host().rether().reserve(index_of(context, request.device), request.reservation);
    remember_reservation(context, request.device, request.reservation);
}

void release_bandwidth(const Context& context, const ReleaseBandwidth& request) {
    context.host().rether().release(index_of(context, request.device), request.selector);
    remember_reservation(context, request.device, {.selector = request.selector});
}

}  // namespace sbvs::ops
