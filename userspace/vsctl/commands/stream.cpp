// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/stream.hpp"

#include <algorithm>

#include "util/units.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/commands/json.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string url_of(const kernel::Stream& stream) {
    const char* scheme = stream.interleaved ? "tcp" : stream.flags.rtp ? "rtp" : "udp";
    return fmt::format("{}://{}", scheme, stream.destination);
}

void list(const Arguments& arguments) {
    kernel::Control control;
    std::vector<kernel::Stream> streams = control.streams();
    if (arguments.has("--array")) {
        const Uuid array = chosen_array(control, arguments).uuid;
        std::erase_if(streams, [&](const kernel::Stream& stream) { return stream.array != array; });
    }
    std::ranges::sort(streams, {}, &kernel::Stream::id);
    if (arguments.has("--json")) {
        print_json(streams);
        return;
    }
    if (streams.empty()) {
        tell("There are no streams.");
        return;
    }
    Table table({">ID", "STATE", ">AT", ">SPEED", ">PACKETS", ">LATE", ">MISSED", "TO", "TITLE"});
    for (const kernel::Stream& stream : streams) {
        table.add({std::to_string(stream.id), std::string(name_of(stream.state)),
                   format_time(std::chrono::floor<std::chrono::seconds>(stream.position)),
                   format_pace(stream), std::to_string(stream.packets),
                   std::to_string(stream.late_packets), std::to_string(stream.missed_blocks),
                   url_of(stream), stream.title});
    }
    table.print();
}

void stop(const Arguments& arguments) {
    const auto ids = arguments.parse_all(
        "ID", [](std::string_view text) { return parse_number(text, 0, UINT32_MAX); });
    kernel::Control control;
    std::size_t failures = 0;
    for (const kernel::StreamId id : ids) {
        try {
            control.stop_stream(id);
        } catch (const SystemError& error) {
            if (ids.size() == 1) {
                throw;
            }
            warn(error.what());
            ++failures;
        }
    }
    if (failures > 0) {
        throw BadInput("{} of {} could not be stopped", failures, count_of(ids.size(), "stream"));
    }
}

}  // namespace

Option stream_id_option() {
    return {"ID", "", "The stream, as 'stream start' and 'stream list' print it", Count::kOne};
}

kernel::StreamId stream_id(const Arguments& arguments) {
    return arguments.number("ID", 0, UINT32_MAX).value();
}

std::string format_pace(const kernel::Stream& stream) {
    return format_factor(
        static_cast<std::int32_t>(std::int64_t{stream.scale} * stream.speed / SBVS_NORMAL_RATE));
}

Command stream_command() {
    std::vector<Command> commands{stream_start_command(),
                                  {.name = "list",
                                   .help = "List streams, with their positions and faults",
                                   .options = {array_option(), json_option()},
                                   .run = list},
                                  {.name = "stop",
                                   .help = "End streams, and free their reservations",
                                   .options = {{"ID", "", "The streams", Count::kOneOrMore}},
                                   .run = stop}};
    std::ranges::move(stream_control_commands(), std::back_inserter(commands));
    return {.name = "stream",
            .help = "Send titles to the network, and control them",
            .subcommands = std::move(commands)};
}

}  // namespace sbvs::vsctl
