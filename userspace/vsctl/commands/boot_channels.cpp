// SPDX-License-Identifier: GPL-2.0
// Keeps the looping channels playing. Their streams are tied to this process.
#include <poll.h>
#include <sys/signalfd.h>

#include <algorithm>
#include <csignal>

#include "kernel/device.hpp"
#include "util/text.hpp"
#include "vsctl/commands/boot.hpp"
#include "vsctl/commands/boot_config.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/commands/stream.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

constexpr int kRetryMs = 2000;

struct Slot {
    Channel channel;
    std::optional<kernel::StreamId> stream;
    bool stopped_by_hand = false;
    std::string obstacle;  // the last that was reported

    bool waits() const { return !stream && !stopped_by_hand; }
};

// A refusal's figures change from one try to the next, though its cause does not.
std::string without_digits(std::string text) {
    std::erase_if(text, [](unsigned char c) { return std::isdigit(c) != 0; });
    return text;
}

class Keeper {
public:
    // Channels that have not changed play on.
    void adopt(const Channels& channels) {
        std::erase_if(slots_, [&](const auto& entry) {
            const auto& [name, slot] = entry;
            const bool same = channels.contains(name) && channels.at(name) == slot.channel;
            if (!same && slot.stream) {
                unless_ended([&] { control_.stop_stream(*entry.second.stream); });
                tell(fmt::format("Channel {} is withdrawn", quote(name)));
            }
            return !same || slot.stopped_by_hand;
        });
        for (const auto& [name, channel] : channels) {
            slots_.try_emplace(name, Slot{channel});
        }
    }

    void start_waiting() {
        for (auto& [name, slot] : slots_) {
            if (slot.waits()) {
                try_to_start(name, slot);
            }
        }
    }

    bool some_wait() const {
        return std::ranges::any_of(slots_, [](const auto& entry) { return entry.second.waits(); });
    }

    void hear_notices() {
        while (const auto notice = device_.read_notice()) {
            for (auto& [name, slot] : slots_) {
                if (slot.stream == notice->stream) {
                    slot = {.channel = slot.channel,
                            .stopped_by_hand = notice->outcome == kernel::Outcome::kStopped};
                    tell(fmt::format("Channel {} ended: {}{}", quote(name),
                                     name_of(notice->outcome),
                                     slot.stopped_by_hand ? "; a reload starts it again" : ""));
                }
            }
        }
    }

    int fd() const { return device_.fd(); }

private:
    void try_to_start(const std::string& name, Slot& slot) {
        try {
            slot.stream = start(slot.channel);
            tell(fmt::format("Channel {} plays as stream {}", quote(name), *slot.stream));
        } catch (const Error& error) {
            if (without_digits(error.what()) != slot.obstacle) {
                slot.obstacle = without_digits(error.what());
                tell(fmt::format("Channel {} waits to play {}: {}", quote(name),
                                 quote(slot.channel.title), error.what()));
            }
        }
    }

    kernel::StreamId start(const Channel& channel) {
        const Uuid array = array_of(channel);
        const Descriptor socket = connect_socket(channel.destination, channel.socket);
        return device_.start_stream({.array = array,
                                     .title = channel.title,
                                     .fd = socket.get(),
                                     .flags = {.rtp = channel.destination.rtp,
                                               .tied = true,
                                               .loop = true,
                                               .fall_back = channel.fall_back},
                                     .from = channel.from,
                                     .until = channel.until,
                                     .rendition = channel.rendition});
    }

    Uuid array_of(const Channel& channel) {
        if (!channel.array) {
            return control_.title(channel.title).array;
        }
        for (const kernel::Array& array : control_.arrays()) {
            if (names_array(*channel.array, array.name, array.uuid)) {
                return array.uuid;
            }
        }
        throw BadInput("no array {} is running", quote(*channel.array));
    }

    kernel::Control control_;
    kernel::Device device_;
    std::map<std::string, Slot> slots_;
};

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

void keep(const Arguments& arguments) {
    const Descriptor hang_ups = catch_hang_ups();
    const Channels channels = load_channels(arguments);
    Keeper keeper;
    keeper.adopt(channels);
    keeper.start_waiting();
    for (;;) {
        std::array<pollfd, 2> waits{{{keeper.fd(), POLLIN}, {hang_ups.get(), POLLIN}}};
        // Never straight after a stream's end, as its array may be only half stopped.
        if (poll(waits.data(), waits.size(), keeper.some_wait() ? kRetryMs : -1) == 0) {
            keeper.start_waiting();
        }
        keeper.hear_notices();
        if (signalfd_siginfo signal{}; read(hang_ups.get(), &signal, sizeof signal) > 0) {
            try {
                keeper.adopt(load_channels(arguments));
                keeper.start_waiting();
            } catch (const std::runtime_error& error) {
                warn(fmt::format("{}; the channels stay as they were", error.what()));
            }
        }
    }
}

}  // namespace

Command boot_channels_command() {
    return {.name = "channels",
            .help = "Keep the looping channels playing, until interrupted",
            .options = {channels_option()},
            .run = keep,
            .footer =
                "A channel that lacks its title, its route or room is tried every 2 s.\n"
                "SIGHUP reads the file again, and disturbs only the channels that changed."};
}

}  // namespace sbvs::vsctl
