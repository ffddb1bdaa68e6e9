// SPDX-License-Identifier: GPL-2.0
// `vsctl boot`, which the services run.
#include "ops/boot.hpp"

#include <poll.h>
#include <sys/signalfd.h>

#include <csignal>
#include <cstdio>

#include "ops/channels.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

Option boot_config_option() {
    return {"--config", "FILE", fmt::format("Instead of {}", ops::kBootConfigPath)};
}

Option channels_option() {
    return {"--channels", "FILE", fmt::format("Instead of {}", ops::kChannelsPath)};
}

// In words, since 20:00 looks like a time of day.
std::string spell_position(std::chrono::microseconds position) {
    const std::chrono::hh_mm_ss parts(position);
    const double seconds = to_seconds(parts.seconds() + parts.subseconds());
    return fmt::format("{} h {} min {:g} s into the title", parts.hours().count(),
                       parts.minutes().count(), seconds);
}

void boot_check(const Arguments& arguments) {
    ops::load_boot_config(arguments.value("--config"));
    const ops::Channels channels = ops::load_channels(arguments.value("--channels"));
    say(fmt::format("The settings are valid, with {}", count_of(channels.size(), "channel")));
    for (const auto& [name, channel] : channels) {
        say(fmt::format("Channel {} begins at boot, and loops {} from {} to {}", quote(name),
                        quote(channel.title),
                        channel.from.count() != 0 ? spell_position(channel.from) : "its start",
                        channel.until.count() != 0 ? spell_position(channel.until) : "its end"));
    }
}

// The journal should have it now, and not when the wait for the rest is over. If it cannot be
// written, the rest must still start, so that is reported only at the end.
template <typename Result>
void announce(const Result& result) {
    say(describe(result));
    std::fflush(stdout);
}

void boot_arrays(const Arguments& arguments) {
    ops::boot_arrays(
        context(), {ops::load_boot_config(arguments.value("--config")), arguments.value("--array")},
        announce<ops::StartedArray>);
}

Command boot_arrays_command() {
    return {
        .name = "arrays",
        .help = "Start each array once its disks are there, or without one after a wait",
        .options = {{"--array", "NAME", "Only this one, by name or UUID"}, boot_config_option()},
        .run = boot_arrays};
}

void boot_net(const Arguments& arguments) {
    const auto on_restored = [](const kernel::Ring& ring) {
        announce(ring);
        if (!ring.keyed) {
            warn(describe_lack_of_key(ring));
        }
    };
    const auto failed =
        ops::boot_net(context(), ops::load_boot_config(arguments.value("--config")), on_restored);
    if (!failed.empty()) {
        throw Failed("{} could not be restored; 'vsctl net disable DEV' forgets one",
                     count_of(failed.size(), "device"));
    }
}

Descriptor catch_hang_ups() {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &set, nullptr);
    Descriptor descriptor(signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK));
    if (!descriptor) {
        throw_errno("cannot wait for signals");
    }
    return descriptor;
}

void boot_channels(const Arguments& arguments) {
    const Descriptor hang_ups = catch_hang_ups();
    const ops::Channels channels = ops::load_channels(arguments.value("--channels"));
    ops::ChannelSupervisor supervisor(context());
    supervisor.configure(channels);
    for (;;) {
        std::array<pollfd, 2> waits{{{supervisor.fd(), POLLIN}, {hang_ups.get(), POLLIN}}};
        const auto wait = supervisor.next_wait();
        if (poll(waits.data(), waits.size(), wait ? static_cast<int>(wait->count()) : -1) == 0) {
            supervisor.tend();
        }
        supervisor.read_notices();
        if (signalfd_siginfo signal{}; read(hang_ups.get(), &signal, sizeof signal) > 0) {
            try {
                supervisor.configure(ops::load_channels(arguments.value("--channels")));
            } catch (const std::runtime_error& error) {
                warn(fmt::format("{}; the channels stay as they were", error.what()));
            }
        }
    }
}

Command boot_channels_command() {
    return {.name = "channels",
            .help = "Keep the looping channels playing, until interrupted",
            .options = {channels_option()},
            .run = boot_channels,
            .footer =
                "A channel that lacks its title, its route or room is tried every 2 s.\n"
                "SIGHUP reads the file again, and disturbs only the channels that changed."};
}

void boot_stop(const Arguments& /*arguments*/) {
    ops::shut_down(context());
}

void boot_identify(const Arguments& arguments) {
    if (const auto disk = ops::identify_disk(context(), arguments.text("DEV"))) {
        say("SBVS_ARRAY_UUID=" + format_uuid(disk->array));
        say("SBVS_ARRAY_NAME=" + disk->array_name);
    }
}

}  // namespace

Command boot_command() {
    return {.name = "boot",
            .help = "Check the boot settings, or do what the services do",
            .subcommands = {
                {.name = "check",
                 .help = "Check boot.toml and channels.toml; it needs no module",
                 .options = {boot_config_option(), channels_option()},
                 .run = boot_check},
                boot_arrays_command(),
                {.name = "net",
                 .help = "Restore the capacities of devices, and RETHER on those that had it",
                 .options = {boot_config_option()},
                 .run = boot_net},
                boot_channels_command(),
                {.name = "stop",
                 .help = "End all streams, arrays and rings, but remember their settings",
                 .run = boot_stop},
                {.name = "identify",
                 .help = "Print a disk's array, if it has one, as udev reads it",
                 .options = {{"DEV", "", "A block device", Count::kOne}},
                 .run = boot_identify},
            }};
}

}  // namespace sbvs::vsctl
