// SPDX-License-Identifier: GPL-2.0
#include "vsctl/top/top.hpp"

#include <unistd.h>

#include "ops/monitor.hpp"
#include "ops/stream.hpp"
#include "util/units.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/top/json.hpp"
#include "vsctl/top/panels.hpp"
#include "vsctl/top/screen.hpp"

namespace sbvs::vsctl {
namespace {

using namespace std::chrono_literals;

std::chrono::microseconds parse_interval(std::string_view text) {
    const auto interval = parse_time(text);
    if (interval < 100ms || interval > 1h) {
        throw BadInput("must be from 100ms to 1h");
    }
    return interval;
}

top::Sample take_sample(top::Sampler& sampler) {
    // It connects afresh, as the module may have been loaded again since the last sample.
    const auto host = ops::local_host();
    const ops::Context context(*host);
    kernel::Snapshot snapshot = ops::take_snapshot(context);
    const auto now = top::Clock::now();
    top::Sample sample = sampler.next(std::move(snapshot), ops::list_streams(context), now);
    sample.only_own = geteuid() != 0 && sample.streams.size() < sample.snapshot.server.nr_streams;
    return sample;
}

void print(const top::Sample& sample) {
    for (const top::Line& line : summary_of(sample)) {
        say(line.text);
    }
    for (const top::Panel& panel : panels_of(sample)) {
        if (panel.size > 0) {
            say("");
            for (const top::Line& line : draw_panel(panel, 0, panel.size, std::nullopt)) {
                say(line.text);
            }
        }
    }
}

void watch(top::Sampler& sampler, top::Sample sample, std::chrono::microseconds interval) {
    top::Screen screen;
    top::View view;
    for (auto due = top::Clock::now() + interval;;) {
        screen.show(view.draw(summary_of(sample), panels_of(sample), screen.size()));
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(due - top::Clock::now());
        for (const top::Key key : screen.wait(left)) {
            if (key == top::Key::kQuit) {
                return;
            }
            // The next key may depend on where this one leaves the panels.
            view.press(key);
            view.draw(summary_of(sample), panels_of(sample), screen.size());
        }
        if (top::Clock::now() >= due) {
            sample = take_sample(sampler);
            due = top::Clock::now() + interval;
        }
    }
}

void run(const Arguments& arguments) {
    const auto interval = arguments.parse("--interval", parse_interval).value_or(1s);
    top::Sampler sampler;
    top::Sample sample = take_sample(sampler);
    if (arguments.has("--json")) {
        print_json(to_json(sample));
    } else if (arguments.has("--once") || !top::Screen::available()) {
        print(sample);
    } else {
        watch(sampler, std::move(sample), interval);
    }
}

}  // namespace

Command top_command() {
    return {.name = "top",
            .help = "Watch the disks, memory, links, rings and streams",
            .options = {{"--interval", "TIME", "Between updates (default 1s)"},
                        {"--once", "", "Print one snapshot, as it does without a terminal"},
                        json_option()},
            .run = run,
            .footer =
                "Keys: q quits, Tab chooses a panel, z gives it the whole screen, and the\n"
                "arrows, Page Up, Page Down, Home and End scroll it."};
}

}  // namespace sbvs::vsctl
