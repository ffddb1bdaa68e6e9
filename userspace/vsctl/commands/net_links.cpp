// SPDX-License-Identifier: GPL-2.0
// `vsctl net links` and `vsctl net set`, which are for devices without RETHER.
#include "ops/json.hpp"
#include "ops/net.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

void warn_of_overbooking(const std::vector<kernel::Bandwidth>& links) {
    for (const kernel::Bandwidth& link : links) {
        if (link.overbooked && link.port == link.device) {
            warn(
                fmt::format("{} is overbooked: its streams have reserved {} of {}, and may lose "
                            "packets; it admits no more until some end",
                            link.device, format_rate(link.reserved), format_rate(link.capacity)));
        }
    }
}

void net_links(const Arguments& arguments) {
    const auto links = ops::list_links(context());
    if (arguments.has("--json")) {
        print_json(ops::to_json(links));
        return;
    }
    if (links.empty()) {
        tell("No stream leaves by a device of known capacity, and no capacity is set.");
        return;
    }
    Table table({"DEVICE", ">CAPACITY", ">RESERVED", ">LEFT", ">STREAMS", "LIMITED BY"});
    for (const kernel::Bandwidth& link : links) {
        const char* own = link.is_set ? "its setting" : "its speed";
        table.add({link.device, format_rate(link.capacity), format_rate(link.reserved),
                   format_rate(link.left), std::to_string(link.nr_streams),
                   link.port == link.device ? own : link.port});
    }
    table.print();
    warn_of_overbooking(links);
}

// Zero stands for "auto".
std::uint64_t parse_capacity(std::string_view text) {
    if (text == "auto") {
        return 0;
    }
    const std::uint64_t rate = parse_rate(text);
    if (rate < SBVS_MIN_CAPACITY || rate > SBVS_MAX_CAPACITY) {
        throw BadInput("{} is not from 1k to 2000G, or auto", quote(text));
    }
    return rate;
}

void net_set(const Arguments& arguments) {
    const ops::SetCapacity request{arguments.text("DEV"),
                                   arguments.parse("--capacity", parse_capacity).value()};
    ops::set_capacity(context(), request);
    say(request.bits_per_second == 0 ? fmt::format("{} goes by its speed", request.device)
                                     : fmt::format("{} has a capacity of {}", request.device,
                                                   format_rate(request.bits_per_second)));
    warn_of_overbooking(ops::list_links(context()));
}

}  // namespace

Command net_links_command() {
    return {.name = "links",
            .help = "Show each device's capacity, and what streams have reserved of it",
            .options = {json_option()},
            .run = net_links};
}

Command net_set_command() {
    return {.name = "set",
            .help = "Say what a device can carry, in place of the speed that it reports",
            .options = {{"DEV", "", "The network device", Count::kOne},
                        {"--capacity", "RATE", "Such as 900M, or auto to go by its speed",
                         Count::kOne}},
            .run = net_set,
            .footer = "On a bond or a bridge, the capacity takes the place of its ports' speeds."};
}

}  // namespace sbvs::vsctl
