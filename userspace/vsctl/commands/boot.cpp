// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/boot.hpp"

#include <thread>

#include "util/text.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/boot_config.hpp"
#include "vsctl/commands/net.hpp"
#include "vsctl/commands/remember.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

void restore_ring(kernel::Rether& rether, const std::string& device) {
    const settings::NetSettings settings = open_net_store().value().net(device);
    enable_ring(rether, device, settings.ring);
    for (const kernel::Reservation& reservation : settings.reservations) {
        rether.reserve(index_of_device(device), reservation);
    }
    say(fmt::format("{} runs RETHER: {}", device, describe_terms(ring_of(rether, device))));
}

// A device may not have its name yet, or its link may still be down.
void restore_rings(const Arguments& arguments) {
    const BootConfig config = load_boot_config(arguments);
    kernel::Rether rether;
    std::set<std::string> devices;
    if (const auto store = open_net_store()) {
        devices = store->devices();
    }
    keep_trying(config.wait, [&](bool last) {
        std::erase_if(devices, [&](const std::string& device) {
            try {
                restore_ring(rether, device);
                return true;
            } catch (const Error& error) {
                if (last) {
                    warn(fmt::format("{}: {}", device, error.what()));
                }
                return false;
            }
        });
        return devices.empty();
    });
    if (!devices.empty()) {
        throw BadInput("{} could not be restored; 'vsctl net disable DEV' forgets one",
                       count_of(devices.size(), "device"));
    }
}

void stop(const Arguments& /*arguments*/) {
    stop_all_arrays(true);
    for (const kernel::Ring& ring : kernel::Rether().rings()) {
        kernel::remove_rether_qdisc(ring.ifindex);
    }
}

void check(const Arguments& arguments) {
    load_boot_config(arguments);
    say(fmt::format("The settings are valid, with {}",
                    count_of(load_channels(arguments).size(), "channel")));
}

void identify(const Arguments& arguments) {
    FoundArrays arrays;
    examine_disk(arguments.text("DEV"), arrays);
    for (const auto& [uuid, found] : arrays) {
        say("SBVS_ARRAY_UUID=" + format_uuid(uuid));
        say("SBVS_ARRAY_NAME=" + found.name);
    }
}

}  // namespace

void keep_trying(std::chrono::seconds patience, const std::function<bool(bool last)>& attempt) {
    using Clock = std::chrono::steady_clock;
    const auto deadline = Clock::now() + patience;
    for (;;) {
        const bool last = Clock::now() >= deadline;
        if (attempt(last) || last) {
            return;
        }
        flush_output();
        std::this_thread::sleep_for(std::chrono::milliseconds(500));
    }
}

Command boot_command() {
    return {.name = "boot",
            .help = "Check the boot settings, or do what the services do",
            .subcommands = {
                {.name = "check",
                 .help = "Check boot.toml and channels.toml; it needs no module",
                 .options = {boot_config_option(), channels_option()},
                 .run = check},
                boot_arrays_command(),
                {.name = "net",
                 .help = "Restore RETHER on the devices that had it",
                 .options = {boot_config_option()},
                 .run = restore_rings},
                boot_channels_command(),
                {.name = "stop",
                 .help = "End all streams, arrays and rings, but remember their settings",
                 .run = stop},
                {.name = "identify",
                 .help = "Print a disk's array, if it has one, as udev reads it",
                 .options = {{"DEV", "", "A block device", Count::kOne}},
                 .run = identify},
            }};
}

}  // namespace sbvs::vsctl
