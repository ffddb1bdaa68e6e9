// SPDX-License-Identifier: GPL-2.0
// Controls RETHER on the devices of this network namespace.
#pragma once

#include <array>
#include <memory>

#include "kernel/error.hpp"
#include "kernel/types.hpp"
#include "uapi/sbvs_rether.h"

namespace sbvs::kernel {

class Attributes;

using RingKey = std::array<std::uint8_t, SBVS_RETHER_KEY_SIZE>;

// What is absent stays as it is.
struct RingSettings {
    std::optional<std::uint64_t> bits_per_second;
    std::optional<std::uint32_t> cycle_us;
    std::optional<std::uint32_t> ordinary_percent;
    std::optional<RingKey> key;
};

// Has one of the two.
struct Selector {
    std::optional<std::uint16_t> port;
    std::optional<std::uint32_t> mark;
};

struct Reservation {
    Selector selector;
    std::uint64_t bits_per_second = 0;
    std::optional<std::uint32_t> packet_size;
    Microseconds hold{};  // only reported
};

struct Member {
    std::string address;
    Microseconds hold{};
};

// A ring, as one device sees it.
struct Ring {
    std::uint32_t ifindex = 0;
    std::string device;
    std::string address;
    sbvs_rether_state state{};
    std::uint64_t bits_per_second = 0;
    Microseconds cycle{};
    std::uint32_t ordinary_percent = 0;
    bool keyed = false;
    std::uint32_t generation = 0;
    Microseconds capacity{};
    Microseconds shortfall{};
    std::uint32_t streams = 0;
    Microseconds streams_hold{};
    Microseconds rotation{};
    Microseconds worst_rotation{};
    std::uint64_t probes = 0;
    std::uint64_t malformed = 0;
    std::uint64_t wrong_key = 0;
    std::uint64_t replayed = 0;
    std::uint64_t mismatched = 0;
    std::vector<Member> members;
    std::vector<Reservation> reservations;
    std::optional<sbvs_histogram> rotations;

    Microseconds held() const;
};

class Rether {
public:
    virtual ~Rether() = default;

    virtual std::vector<Ring> rings() = 0;
    // Without their reservations, so that it never waits behind one that is being made.
    virtual std::vector<Ring> bare_rings() = 0;
    virtual void configure(std::uint32_t ifindex, const RingSettings& settings) = 0;
    // Waits for the token. Throws Refused.
    virtual void reserve(std::uint32_t ifindex, const Reservation& reservation) = 0;
    virtual void release(std::uint32_t ifindex, const Selector& selector) = 0;

    // As tc would. The first replaces only a device's default qdisc.
    virtual void add_qdisc(std::uint32_t ifindex) = 0;
    virtual void remove_qdisc(std::uint32_t ifindex) = 0;
};

std::unique_ptr<Rether> open_rether();

std::string_view name_of(sbvs_rether_state state);
std::string_view name_of_rether_event(EventType type);
Event decode_rether_event(const Attributes& from);

}  // namespace sbvs::kernel
