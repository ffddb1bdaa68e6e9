// SPDX-License-Identifier: GPL-2.0
// Where "vsctl watch" puts the media: a file, standard output, or a player that it starts.
#pragma once

#include <sys/types.h>

#include <span>
#include <string>

#include "util/descriptor.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

class Sink {
public:
    // One or the other.
    struct Target {
        std::string path;
        std::string player;  // a shell command
    };

    explicit Sink(const Target& target);
    Sink(const Sink&) = delete;
    Sink& operator=(const Sink&) = delete;
    // Ends a player that is still running.
    ~Sink();

    // Negative once it is closed.
    int fd() const { return output_.get(); }
    // Whole TS packets, as many as can be written without waiting once poll() says so.
    std::size_t write_size() const { return write_size_; }
    // False if the reader has gone.
    bool write(std::span<const char> bytes);
    void close();

    // Readable when the player has exited; negative if there is none.
    int player_fd() const { return player_watch_.get(); }
    // Throws if it failed.
    void reap_player();

private:
    void open_file(const std::string& path);
    void start_player(const std::string& command);

    std::string name_;
    Descriptor output_;
    std::size_t write_size_;
    pid_t player_ = 0;
    Descriptor player_watch_;
};

// By --output or --player, or else the first known player that is installed.
Sink::Target choose_target(const Arguments& arguments);

}  // namespace sbvs::vsctl
