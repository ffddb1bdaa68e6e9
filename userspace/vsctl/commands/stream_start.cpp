// SPDX-License-Identifier: GPL-2.0
#include <poll.h>

#include <array>

#include "kernel/device.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/destination.hpp"
#include "vsctl/commands/json.hpp"
#include "vsctl/commands/stream.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

constexpr int kProgressIntervalMs = 500;

kernel::StreamSpec parse_spec(const Arguments& arguments) {
    kernel::StreamSpec spec{
        .title = arguments.text("TITLE"),
        .flags = {.tied = arguments.has("--wait"),
                  .paused = arguments.has("--paused"),
                  .loop = arguments.has("--loop"),
                  .fall_back = arguments.has("--fall-back"),
                  .best_effort = arguments.has("--best-effort")},
        .from = arguments.parse("--at", parse_time).value_or(kernel::Microseconds{}),
        .until = arguments.parse("--until", parse_time).value_or(kernel::Microseconds{}),
        .rendition = static_cast<std::uint16_t>(
            arguments.number("--rendition", 0, SBVS_MAX_TRACKS - 1).value_or(0))};
    if (arguments.has("--until") && spec.until <= spec.from) {
        throw UsageError("--until must be later than the start, {}", format_time(spec.from));
    }
    return spec;
}

SocketOptions parse_socket_options(const Arguments& arguments) {
    return {.ttl = arguments.number("--ttl", 1, UINT8_MAX),
            .dscp = arguments.parse("--dscp", parse_dscp),
            .interface = arguments.parse("--interface", [](std::string text) { return text; })};
}

void report_end(const kernel::Notice& notice, bool json) {
    if (json) {
        print_json(notice);
    } else {
        tell(fmt::format("Stream {} {}: {}, {} late, {} dropped, {} missed", notice.stream,
                         name_of(notice.outcome), count_of(notice.packets, "packet"),
                         notice.late_packets, notice.dropped_packets,
                         count_of(notice.missed_blocks, "block")));
    }
    flush_output();
}

void wait_for_end(kernel::Control& control, kernel::Device& device, kernel::StreamId id,
                  const Interruptions& interruptions, bool json) {
    const bool on_terminal = isatty(STDERR_FILENO) == 1;
    Progress progress;
    bool interrupted = false;
    std::optional<kernel::Notice> notice;
    while (!(notice = device.read_notice())) {
        std::array<pollfd, 2> waits{{{device.fd(), POLLIN}, {interruptions.fd(), POLLIN}}};
        poll(waits.data(), interrupted ? 1 : 2, on_terminal ? kProgressIntervalMs : -1);
        if (waits[1].revents != 0) {
            interrupted = true;
            unless_ended([&] { control.stop_stream(id); });
        } else if (on_terminal) {
            unless_ended([&] {
                const kernel::Stream stream = control.stream(id);
                progress.show("Playing", stream.position.count(), stream.duration.count());
            });
        }
    }
    erase_status_line();
    report_end(*notice, json);
    if (interrupted) {
        interruptions.obey();
    }
    if (notice->outcome == kernel::Outcome::kWithdrawn) {
        throw BadInput("the stream was cut short: its title was removed, or its array stopped");
    }
}

void start(const Arguments& arguments) {
    const bool json = arguments.has("--json");
    const Destination destination = arguments.parse("URL", parse_destination).value();
    const SocketOptions socket_options = parse_socket_options(arguments);
    kernel::StreamSpec spec = parse_spec(arguments);

    kernel::Control control;
    kernel::Device device;
    spec.array = array_of_title(control, arguments).uuid;
    const Descriptor socket = connect_socket(destination, socket_options);
    spec.fd = socket.get();
    spec.flags.rtp = destination.rtp;

    // From here on a signal waits, so that no stream is left whose id nobody saw.
    const Interruptions interruptions;
    kernel::Stream stream{.title = spec.title, .state = kernel::State::kFinished};
    stream.id = device.start_stream(spec);
    if (json || spec.flags.fall_back) {
        stream.rendition = spec.rendition;
        unless_ended([&] { stream = control.stream(stream.id); });
        if (stream.rendition != spec.rendition) {
            warn(fmt::format("there is no room for that rate, so rendition {} is playing",
                             stream.rendition));
        }
    }
    if (!json) {
        say(std::to_string(stream.id));
    } else if (!spec.flags.tied) {
        print_json(stream);
    }
    flush_output();
    if (spec.flags.tied) {
        wait_for_end(control, device, stream.id, interruptions, json);
    }
}

}  // namespace

Command stream_start_command() {
    return {
        .name = "start",
        .help = "Start a stream, if admission allows, and print its id",
        .options = {{"TITLE", "", "The title's name", Count::kOne},
                    {"URL", "", "rtp://HOST:PORT or udp://HOST:PORT; may be multicast",
                     Count::kOne},
                    array_option(),
                    {"--at", "TIME", "Start at the key frame at or before this"},
                    {"--until", "TIME", "Stop before the key frame at or after this"},
                    {"--loop", "", "Play for ever"},
                    {"--wait", "", "Return when the stream ends; Ctrl-C stops it"},
                    {"--paused", "", "Reserve now, and play at 'stream resume'"},
                    {"--rendition", "TRACK", "A lower-rate version, as 'title show' numbers it"},
                    {"--fall-back", "", "If refused, try the lower-rate versions"},
                    {"--best-effort", "", "No guarantee: take spare disk time, and be shed first"},
                    {"--ttl", "HOPS", "Time to live; for multicast the default is 1"},
                    {"--dscp", "CLASS", "0 to 63, or a name such as af41"},
                    {"--interface", "NAME", "Send through this interface"},
                    json_option()},
        .run = start,
        .footer =
            "Examples:\n  vsctl stream start film rtp://192.0.2.7:5004 --at 1:30 --wait\n"
            "  vsctl stream start lobby 'udp://[ff15::1]:1234' --loop --interface eth1"};
}

}  // namespace sbvs::vsctl
