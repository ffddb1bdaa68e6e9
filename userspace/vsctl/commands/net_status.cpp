// SPDX-License-Identifier: GPL-2.0
// `vsctl net status`.
#include "ops/json.hpp"
#include "ops/net.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

void print_members(const kernel::Ring& ring) {
    say(fmt::format("  Rotation: {}, at worst {}; generation {}; {}", format_span(ring.rotation),
                    format_span(ring.worst_rotation), ring.generation,
                    count_of(ring.probes, "probe")));
    say(fmt::format("  Held: {} of {}", format_span(ring.held()), format_span(ring.capacity)));
    Table table({"NODE", ">HOLDS"});
    for (const kernel::Member& member : ring.members) {
        table.add({member.address + (member.address == ring.address ? " (this)" : ""),
                   format_span(member.hold)});
    }
    table.print("  ");
}

void print_reservations(const kernel::Ring& ring) {
    Table table({"RESERVED FOR", ">RATE", ">HOLDS"});
    if (ring.streams > 0) {
        table.add({count_of(ring.streams, "stream"), "", format_span(ring.streams_hold)});
    }
    for (const kernel::Reservation& reservation : ring.reservations) {
        table.add({describe(reservation.selector), format_rate(reservation.bits_per_second),
                   format_span(reservation.hold)});
    }
    table.print("  ");
    if (ring.shortfall.count() > 0) {
        say(fmt::format("  The ring lacks {} a cycle of that.", format_span(ring.shortfall)));
    }
}

void print_ring(const kernel::Ring& ring) {
    say(fmt::format("{}: {}; {}", ring.device, kernel::name_of(ring.state), describe_terms(ring)));
    if (!ring.keyed) {
        say("  WARNING: " + describe_lack_of_key(ring));
    }
    say(fmt::format("  Frames dropped: {} malformed, {} wrongly keyed, {} replayed, {} mismatched",
                    ring.malformed, ring.wrong_key, ring.replayed, ring.mismatched));
    if (!ring.members.empty()) {
        print_members(ring);
    }
    if (ring.streams > 0 || !ring.reservations.empty()) {
        print_reservations(ring);
    }
}

void net_status(const Arguments& arguments) {
    const auto rings = ops::list_rings(context(), arguments.value("DEV"));
    if (arguments.has("--json")) {
        print_json(ops::to_json(rings));
        return;
    }
    if (rings.empty()) {
        tell("No device runs RETHER.");
    }
    for (const kernel::Ring& ring : rings) {
        print_ring(ring);
    }
}

}  // namespace

Command net_status_command() {
    return {.name = "status",
            .help = "Show each device's ring, its reservations and its rotation time",
            .options = {{"DEV", "", "Only this device's"}, json_option()},
            .run = net_status};
}

}  // namespace sbvs::vsctl
