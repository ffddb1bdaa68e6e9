// SPDX-License-Identifier: GPL-2.0
// `vsctl stream start`.
#include "ops/json.hpp"
#include "ops/stream.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/stream.hpp"
#include "vsctl/commands/title.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

ops::Destination parse_destination(const Arguments& arguments) {
    return {.url = arguments.parse("URL", ops::parse_stream_url).value(),
            .ttl = arguments.number("--ttl", 1, UINT8_MAX),
            .dscp = arguments.parse("--dscp", ops::parse_dscp),
            .interface = arguments.value("--interface")};
}

ops::StartStream parse_request(const Arguments& arguments) {
    ops::StartStream request{
        .title = chosen_title(arguments),
        .destination = parse_destination(arguments),
        .flags = {.tied = arguments.has("--wait"),
                  .paused = arguments.has("--paused"),
                  .loop = arguments.has("--loop"),
                  .fall_back = arguments.has("--fall-back"),
                  .best_effort = arguments.has("--best-effort")},
        .from = arguments.parse("--at", parse_time).value_or(kernel::Microseconds{}),
        .until = arguments.parse("--until", parse_time).value_or(kernel::Microseconds{}),
        .rendition = static_cast<std::uint16_t>(
            arguments.number("--rendition", 0, SBVS_MAX_TRACKS - 1).value_or(0))};
    if (arguments.has("--until") && request.until <= request.from) {
        throw UsageError("--until must be later than the start, {}", format_time(request.from));
    }
    return request;
}

void report_end(const kernel::Notice& notice, bool json) {
    if (json) {
        print_json(ops::to_json(notice));
    } else {
        tell(fmt::format("Stream {} {}: {}, {} late, {} dropped, {} missed", notice.stream,
                         name_of(notice.outcome), count_of(kernel::sent_packets(notice), "packet"),
                         notice.late_packets, notice.dropped_packets,
                         count_of(notice.missed_blocks, "block")));
    }
    flush_output();
}

void report_start(const ops::StartStream& request, const kernel::Stream& stream, bool json) {
    if (stream.rendition != request.rendition) {
        warn(fmt::format("there is no room for that rate, so rendition {} is playing",
                         stream.rendition));
    }
    if (!json) {
        say(std::to_string(stream.id));
    } else if (!request.flags.tied) {
        print_json(ops::to_json(stream));
    }
    flush_output();
}

void stream_start(const Arguments& arguments) {
    const bool json = arguments.has("--json");
    const ops::StartStream request = parse_request(arguments);
    run_cancellable("", [&](const ops::Context& context) {
        const auto owner = context.host().open_device();
        const kernel::Stream stream = ops::start_stream(context, *owner, request);
        report_start(request, stream, json);
        if (!request.flags.tied) {
            return;
        }
        const kernel::Notice end = ops::wait_for_stream(context, *owner, stream.id);
        report_end(end, json);
        context.throw_if_cancelled();
        if (end.outcome == kernel::Outcome::kWithdrawn) {
            throw Failed("the stream was cut short: its title was removed, or its array stopped");
        }
    });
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
                    {"--fall-back", "", "Take a lower-rate version rather than be refused or wait"},
                    {"--best-effort", "", "No guarantee: take spare disk time, and be shed first"},
                    {"--ttl", "HOPS", "Time to live; for multicast the default is 1"},
                    {"--dscp", "CLASS", "0 to 63, or a name such as af41"},
                    {"--interface", "NAME", "Send through this interface"},
                    json_option()},
        .run = stream_start,
        .footer =
            "Examples:\n  vsctl stream start film rtp://192.0.2.7:5004 --at 1:30 --wait\n"
            "  vsctl stream start lobby 'udp://[ff15::1]:1234' --loop --interface eth1"};
}

}  // namespace sbvs::vsctl
