// SPDX-License-Identifier: GPL-2.0
// Keeps the looping channels playing.
#pragma once

#include "ops/boot_config.hpp"
#include "ops/stream.hpp"

namespace sbvs::ops {

// The channels' streams end with this object. It tells the observer of each change, in a note.
class ChannelSupervisor {
public:
    // How long a channel that cannot start waits before it is tried again.
    static constexpr std::chrono::milliseconds kRetryInterval{2000};

    explicit ChannelSupervisor(const Context& context);

    // Channels that have not changed play on, and the others are tried at once.
    void configure(const Channels& channels);

    // Call read_notices() when fd() is readable. Call tend() after each time of quiet that
    // next_wait() gives: straight after a stream's end, its array may be half stopped.
    int fd() const { return owner_->fd(); }
    void read_notices();
    bool has_pending() const;
    std::optional<std::chrono::milliseconds> next_wait() const;
    // Starts the channels that wait, and moves those whose titles have been replaced.
    void tend();

private:
    struct Entry {
        Channel channel;
        std::optional<kernel::StreamId> stream;
        bool stopped_by_hand = false;
        std::string obstacle;  // the last that was reported
        // Once its title has been replaced: when the stream's pass is due to end.
        std::optional<std::chrono::steady_clock::time_point> pass_ends;

        bool waits() const { return !stream && !stopped_by_hand; }
    };

    void start_pending();
    void follow_replacement(const std::string& name, Entry& entry);
    void try_to_start(const std::string& name, Entry& entry);
    kernel::StreamId start(const Channel& channel);

    Context context_;
    std::unique_ptr<kernel::Device> owner_;
    std::map<std::string, Entry> entries_;
};

}  // namespace sbvs::ops
