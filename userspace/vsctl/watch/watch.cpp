// SPDX-License-Identifier: GPL-2.0
// "vsctl watch": the command line, and the loop that carries media from the viewer to the sink.

#include "vsctl/watch/watch.hpp"

#include <poll.h>

#include <array>
#include <csignal>
#include <cstdlib>

#include "kernel/error.hpp"
#include "sbvs/viewer.hpp"
#include "util/units.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/status_line.hpp"
#include "vsctl/watch/keys.hpp"
#include "vsctl/watch/report.hpp"
#include "vsctl/watch/sink.hpp"
#include "vsctl/watch/terminal.hpp"

namespace sbvs::vsctl {
namespace {

constexpr int kRedrawMilliseconds = 250;

class Watcher {
public:
    Watcher(client::Viewer& viewer, Sink& sink, const Interruptions& interruptions)
        : viewer_(viewer), sink_(sink), interruptions_(interruptions), data_(sink.write_size()) {}

    Outcome run() {
        while (!outcome_) {
            terminal_.refresh([&] { return status_line(viewer_); });
            step();
        }
        return *outcome_;
    }

private:
    void step() {
        enum { kInterruption, kSuspension, kKeys, kMedia, kOutput, kPlayer };
        std::array<pollfd, 6> waits{{
            {interruptions_.fd(), POLLIN},
            {terminal_.suspension_fd(), POLLIN},
            {terminal_.keys_fd(), POLLIN},
            {writable_ ? viewer_.descriptor() : -1, POLLIN},
            {sink_.fd(), static_cast<short>(writable_ ? 0 : POLLOUT)},
            {sink_.player_fd(), POLLIN},
        }};
        poll(waits.data(), waits.size(), kRedrawMilliseconds);
        writable_ = writable_ || (waits[kOutput].revents & POLLOUT) != 0;

        if (waits[kInterruption].revents != 0) {
            outcome_ = Outcome::kInterrupted;
        } else if (waits[kSuspension].revents != 0) {
            suspend();
        } else if (waits[kKeys].revents != 0) {
            take_keys();
        } else if (waits[kPlayer].revents != 0) {
            sink_.reap_player();
            outcome_ = ended_ ? Outcome::kFinished : Outcome::kClosed;
        } else if ((waits[kOutput].revents & (POLLERR | POLLHUP)) != 0) {
            close_output(Outcome::kClosed);
        } else if (waits[kMedia].revents != 0) {
            carry();
        }
    }

    // Nothing is read until it can be written, so that a jump leaves nothing stale here.
    void carry() {
        const client::Chunk chunk = viewer_.read(data_.data(), data_.size(), 0);
        writable_ = false;
        ended_ = chunk.end;
        if (ended_) {
            close_output(Outcome::kFinished);
        } else if (!sink_.write({data_.data(), chunk.size})) {
            close_output(Outcome::kClosed);
        }
    }

    // A player still has to show what it holds, and to say how it fared.
    void close_output(Outcome outcome) {
        writable_ = false;
        sink_.close();
        if (sink_.player_fd() < 0) {
            outcome_ = outcome;
        }
    }

    void take_keys() {
        for (const Key key : keys_.decode(terminal_.read_keys())) {
            if (key == 'q') {
                outcome_ = Outcome::kStopped;
                return;
            }
            if (const std::string remark = obey_key(viewer_, key); !remark.empty()) {
                erase_status_line();
                tell(remark);
            }
        }
    }

    // The server would otherwise send to a process that is not listening.
    void suspend() {
        const bool was_paused = viewer_.status().state == client::State::kPaused;
        viewer_.pause();
        terminal_.suspend();
        if (!was_paused) {
            viewer_.resume();
        }
    }

    client::Viewer& viewer_;
    Sink& sink_;
    const Interruptions& interruptions_;
    Terminal terminal_;
    KeyDecoder keys_;
    std::vector<char> data_;
    bool writable_ = false;
    bool ended_ = false;
    std::optional<Outcome> outcome_;
};

client::Options viewer_options(const Arguments& arguments) {
    client::Options options{
        .transport = arguments.has("--tcp") ? client::Transport::kTcp : client::Transport::kUdp,
        .rendition = arguments.number("--rendition", 0, UINT16_MAX).value_or(0),
        .buffer_bytes = arguments.parse("--buffer", parse_size).value_or(0)};
    if (const auto timeout = arguments.parse("--timeout", parse_time)) {
        options.timeout = to_seconds(*timeout);
    }
    if (const char* password = std::getenv("SBVS_PASSWORD")) {
        options.password = password;
    }
    return options;
}

void watch(const Arguments& arguments) {
    arguments.exclude("--output", "--player");
    const client::Options options = viewer_options(arguments);
    const double start =
        to_seconds(arguments.parse("--at", parse_time).value_or(std::chrono::microseconds()));
    const double speed = arguments.parse("--speed", parse_factor).value_or(1000) / 1000.0;
    const Sink::Target target = choose_target(arguments);
    const ReportStyle style{.json = arguments.has("--json"), .on_stderr = target.path == "-"};

    client::Viewer viewer(arguments.text("URL"), options);
    if (const double duration = viewer.title().duration; duration > 0 && start > duration) {
        throw BadInput("--at {} is past the title's end, at {}", arguments.text("--at"),
                       format_position(duration));
    }
    viewer.seek(start);
    viewer.play(speed);
    announce(viewer, options);

    // Only now, so that a refusal neither empties a file nor opens a window.
    std::signal(SIGPIPE, SIG_IGN);
    std::optional<Sink> sink(std::in_place, target);
    const Interruptions interruptions;
    const auto finish = [&](Outcome outcome) {
        viewer.stop();
        sink.reset();
        report(viewer, outcome, style);
    };
    Outcome outcome = Outcome::kFailed;
    try {
        outcome = Watcher(viewer, *sink, interruptions).run();
    } catch (const client::Failure& failure) {
        finish(failure.cause() == client::Cause::kEnded ? Outcome::kCutOff : Outcome::kFailed);
        throw;
    } catch (const std::exception&) {
        finish(Outcome::kFailed);
        throw;
    }
    finish(outcome);
    if (outcome == Outcome::kInterrupted) {
        interruptions.obey();
    }
}

void watch_with_exit_status(const Arguments& arguments) {
    try {
        watch(arguments);
    } catch (const client::Refused& refusal) {
        throw kernel::Refused(refusal.what());
    } catch (const client::Failure& failure) {
        if (failure.cause() == client::Cause::kUsage) {
            throw UsageError("{}", failure.what());
        }
        throw;
    }
}

}  // namespace

Command watch_command() {
    return {
        .name = "watch",
        .help = "Play a title from a server, in mpv or ffplay or to a file; needs no module",
        .options = {{"URL", "", "rtsp://[USER[:PASSWORD]@]HOST:PORT/TITLE", Count::kOne},
                    {"-o,--output", "FILE", "Write the stream there, or - for standard output"},
                    {"--player", "COMMAND", "A shell command that reads it from standard input"},
                    {"--tcp", "", "Carry the media on the RTSP connection instead of UDP"},
                    {"--at", "TIME", "Start from there"},
                    {"--speed", "FACTOR", "Slower, or if the server admits it faster, delivery"},
                    {"--rendition", "NUMBER", "A lower-rate version"},
                    {"--buffer", "SIZE", "How much may wait for the player (default: by the rate)"},
                    {"--timeout", "TIME", "How long to wait for the server (10s)"},
                    {"--json", "", "Give the closing report as JSON"}},
        .run = watch_with_exit_status,
        .footer = fmt::format("Keys: {}.\nSBVS_PASSWORD gives the password of the URL's user.",
                              kKeyHelp)};
}

}  // namespace sbvs::vsctl
