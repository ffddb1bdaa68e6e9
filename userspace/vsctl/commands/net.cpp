// SPDX-License-Identifier: GPL-2.0
// `vsctl net`, and those of its commands that change RETHER.
#include "ops/net.hpp"

#include <fstream>

#include "settings/stored.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::uint64_t parse_some_rate(std::string_view text) {
    const std::uint64_t rate = parse_rate(text);
    if (rate == 0) {
        throw BadInput("the rate must be more than zero");
    }
    return rate;
}

std::uint32_t parse_ring_cycle(std::string_view text) {
    const auto cycle = parse_time(text).count();
    if (cycle < SBVS_RETHER_MIN_CYCLE_US || cycle > SBVS_RETHER_MAX_CYCLE_US) {
        throw BadInput("{} is not from 2ms to 1s", quote(text));
    }
    return static_cast<std::uint32_t>(cycle);
}

std::uint32_t parse_ordinary(std::string_view text) {
    return parse_percent(text, 1, SBVS_RETHER_MAX_ORDINARY);
}

// From a file, since every user can read a command line.
kernel::RingKey read_key(const std::string& path) {
    std::ifstream file(path);
    if (!file) {
        throw_errno("cannot open {}", quote(path));
    }
    std::string digits;
    file.width(2 * SBVS_RETHER_KEY_SIZE + 1);
    file >> digits;
    const auto key = settings::parse_ring_key(digits);
    if (!key || !(file >> std::ws).eof()) {
        throw BadInput("{} must hold 32 hexadecimal digits; 'openssl rand -hex 16' makes a key",
                       quote(path));
    }
    return *key;
}

kernel::RingSettings parse_settings(const Arguments& arguments) {
    arguments.exclude("--key-file", "--no-key");
    kernel::RingSettings settings{
        .bits_per_second = arguments.parse("--rate", parse_some_rate),
        .cycle_us = arguments.parse("--cycle", parse_ring_cycle),
        .ordinary_percent = arguments.parse("--ordinary", parse_ordinary)};
    if (arguments.has("--key-file")) {
        settings.key = read_key(arguments.text("--key-file"));
    } else if (arguments.has("--no-key")) {
        settings.key.emplace();
    }
    return settings;
}

void net_enable(const Arguments& arguments) {
    const kernel::Ring ring =
        ops::enable_rether(context(), {arguments.text("DEV"), parse_settings(arguments)});
    say(describe(ring));
    if (!ring.keyed) {
        warn(describe_lack_of_key(ring));
    }
}

void net_disable(const Arguments& arguments) {
    ops::disable_rether(context(), {arguments.text("DEV"), arguments.has("--force")});
}

kernel::Selector parse_selector(const Arguments& arguments) {
    arguments.exclude("--port", "--mark");
    const kernel::Selector selector{.port = arguments.number("--port", 1, UINT16_MAX),
                                    .mark = arguments.number("--mark", 1, UINT32_MAX)};
    if (!selector.port && !selector.mark) {
        throw UsageError("say which traffic, with --port or --mark");
    }
    return selector;
}

void net_reserve(const Arguments& arguments) {
    const kernel::Reservation reservation{
        .selector = parse_selector(arguments),
        .bits_per_second = arguments.parse("--rate", parse_some_rate).value(),
        .packet_size = arguments.number("--packet-size", 1, UINT16_MAX)};
    ops::reserve_bandwidth(context(), {arguments.text("DEV"), reservation});
    say(fmt::format("Reserved {} for {}", format_rate(reservation.bits_per_second),
                    describe(reservation.selector)));
}

void net_release(const Arguments& arguments) {
    ops::release_bandwidth(context(), {arguments.text("DEV"), parse_selector(arguments)});
}

}  // namespace

Command net_command() {
    const Option device{"DEV", "", "The network device", Count::kOne};
    const Option port{"--port", "PORT", "UDP and TCP traffic from or to this port"};
    const Option mark{"--mark", "MARK", "Traffic with this firewall mark"};
    return {
        .name = "net",
        .help = "Set what network devices can carry, and share a network with RETHER",
        .subcommands = {
            net_links_command(),
            net_set_command(),
            {.name = "enable",
             .help = "Run RETHER on a device, or change its settings",
             .options = {device,
                         {"--rate", "RATE", "Of the shared medium (at first the device's speed)"},
                         {"--cycle", "TIME", "The token cycle (at first 20ms)"},
                         {"--ordinary", "PERCENT", "Kept for ordinary traffic (at first 10)"},
                         {"--key-file", "FILE", "Holds the ring's key, as 32 hexadecimal digits"},
                         {"--no-key", "", "Drop the key"}},
             .run = net_enable,
             .footer = "Streams that are already playing get no reservation."},
            {.name = "disable",
             .help = "Give a device its default qdisc back",
             .options = {device, {"--force", "", "Even if it has reservations"}},
             .run = net_disable},
            net_status_command(),
            {.name = "reserve",
             .help = "Reserve bandwidth for another program's traffic, or change that",
             .options = {device,
                         {"--rate", "RATE", "Of its IP packets, with their headers", Count::kOne},
                         port,
                         mark,
                         {"--packet-size", "BYTES", "Of a typical IP packet (default the MTU)"}},
             .run = net_reserve},
            {.name = "release",
             .help = "End a reservation",
             .options = {device, port, mark},
             .run = net_release},
        }};
}

}  // namespace sbvs::vsctl
