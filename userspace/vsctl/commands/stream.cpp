// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/stream.hpp"

#include <algorithm>

#include "ops/json.hpp"
#include "ops/stream.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string url_of(const kernel::Stream& stream) {
    const char* scheme = stream.interleaved ? "tcp" : stream.flags.rtp ? "rtp" : "udp";
    return fmt::format("{}://{}", scheme, stream.destination);
}

void stream_list(const Arguments& arguments) {
    const auto streams = ops::list_streams(context(), arguments.value("--array"));
    if (arguments.has("--json")) {
        print_json(ops::to_json(streams));
        return;
    }
    if (streams.empty()) {
        tell("There are no streams.");
        return;
    }
    Table table({">ID", "STATE", ">AT", ">SPEED", ">PACKETS", ">LATE", ">MISSED", ">DROPPED", "TO",
                 "TITLE"});
    for (const kernel::Stream& stream : streams) {
        table.add({std::to_string(stream.id), describe_state(stream),
                   format_time(std::chrono::floor<std::chrono::seconds>(stream.position)),
                   describe_pace(stream), std::to_string(kernel::sent_packets(stream)),
                   std::to_string(stream.late_packets), std::to_string(stream.missed_blocks),
                   std::to_string(stream.dropped_packets), url_of(stream), stream.title});
    }
    table.print();
}

void stream_stop(const Arguments& arguments) {
    const auto ids = arguments.parse_all(
        "ID", [](std::string_view text) { return parse_number(text, 0, UINT32_MAX); });
    ops::stop_streams(context(), ids);
}

}  // namespace

Command stream_command() {
    std::vector<Command> commands{stream_start_command(),
                                  {.name = "list",
                                   .help = "List streams, with their positions and faults",
                                   .options = {array_option(), json_option()},
                                   .run = stream_list},
                                  {.name = "stop",
                                   .help = "End streams, and free their reservations",
                                   .options = {{"ID", "", "The streams", Count::kOneOrMore}},
                                   .run = stream_stop}};
    std::ranges::move(stream_control_commands(), std::back_inserter(commands));
    return {.name = "stream",
            .help = "Send titles to the network, and control them",
            .subcommands = std::move(commands)};
}

}  // namespace sbvs::vsctl
