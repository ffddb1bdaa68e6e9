// SPDX-License-Identifier: GPL-2.0
// `vsctl stream pause`, `resume`, `seek`, `speed`, `hold` and `rendition`.
#include "ops/json.hpp"
#include "ops/stream.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/stream.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using kernel::StreamChange;

Command control_command(std::string name, std::string help, std::vector<Option> options,
                        StreamChange (*make_change)(const Arguments&)) {
    options.insert(
        options.begin(),
        {"ID", "", "The stream, as 'stream start' and 'stream list' print it", Count::kOne});
    options.push_back(json_option());
    const auto run = [make_change](const Arguments& arguments) {
        const kernel::StreamId id = arguments.number("ID", 0, UINT32_MAX).value();
        const StreamChange change = make_change(arguments);
        const kernel::Stream stream = ops::change_stream(context(), id, change);
        if (arguments.has("--json")) {
            print_json(ops::to_json(stream));
        } else {
            say(describe_place(stream));
        }
    };
    return {std::move(name), std::move(help), std::move(options), run};
}

StreamChange pause(const Arguments&) {
    return {.paused = true};
}

StreamChange resume(const Arguments&) {
    return {.paused = false};
}

StreamChange seek(const Arguments& arguments) {
    return arguments.parse("TIME", parse_seek).value();
}

StreamChange speed(const Arguments& arguments) {
    const bool deliver = arguments.has("--deliver");
    return arguments.parse("X", [=](std::string_view text) { return parse_speed(text, deliver); })
        .value();
}

StreamChange hold(const Arguments& arguments) {
    return {.hold_cycles = arguments.number("CYCLES", 1, SBVS_MAX_HOLD_CYCLES)};
}

StreamChange rendition(const Arguments& arguments) {
    return {.rendition = arguments.number("TRACK", 0, SBVS_MAX_TRACKS - 1)};
}

}  // namespace

StreamChange parse_seek(std::string_view text) {
    if (text.starts_with('+')) {
        return {.skip = parse_time(text.substr(1))};
    }
    if (text.starts_with('-')) {
        return {.skip = -parse_time(text.substr(1))};
    }
    return {.position = parse_time(text)};
}

StreamChange parse_speed(std::string_view text, bool deliver) {
    const std::int32_t factor = parse_factor(text);
    if (factor == 0) {
        throw BadInput("{} is no speed; use 'vsctl stream pause'", quote(text));
    }
    if (deliver && (factor < 0 || factor > SBVS_MAX_SPEED)) {
        throw BadInput("--deliver goes forwards, at up to {}", format_factor(SBVS_MAX_SPEED));
    }
    if (std::abs(factor) > SBVS_MAX_SCALE) {
        throw BadInput("{} is beyond {}", quote(text), format_factor(SBVS_MAX_SCALE));
    }
    if (deliver || (factor > 0 && factor <= SBVS_NORMAL_RATE)) {
        return {.scale = SBVS_NORMAL_RATE, .speed = factor};
    }
    return {.scale = factor, .speed = SBVS_NORMAL_RATE};
}

std::vector<Command> stream_control_commands() {
    return {
        control_command("pause", "Stop sending, and keep the reservation", {}, pause),
        control_command("resume", "Go on from where it paused", {}, resume),
        control_command(
            "seek", "Jump to the key frame at or before a time, and print where that is",
            {{"TIME", "", "Such as 90 or 1:30; +10 and -10 count from where it is", Count::kOne}},
            seek),
        control_command(
            "speed", "Play slowly, scan forwards or backwards, or return to normal",
            {{"X", "", "1 is normal and less is slow; more, or negative, takes the nearest scan",
              Count::kOne},
             {"--deliver", "", "Send every frame, X times as fast; admission may refuse"}},
            speed),
        control_command("hold", "Send nothing for a while, to let a full buffer drain",
                        {{"CYCLES", "", "How many I/O cycles", Count::kOne}}, hold),
        control_command("rendition", "Change to a version of another rate",
                        {{"TRACK", "", "As 'title show' numbers it; 0 is the main", Count::kOne}},
                        rendition),
    };
}

}  // namespace sbvs::vsctl
