// SPDX-License-Identifier: GPL-2.0
// Sends the module's netlink commands.
#pragma once

#include <memory>

#include "kernel/error.hpp"
#include "kernel/types.hpp"

namespace sbvs::kernel {

class Socket;

// The module's netlink commands. Each call waits for its reply; use one Control a thread.
class Control {
public:
    Control();
    Control(Control&&) noexcept;
    Control& operator=(Control&&) noexcept;
    ~Control();

    Server server();

    void start_array(const ArraySpec& spec);
    void add_disk(const Uuid& array, const DiskSpec& disk);
    void replace_disk(const Uuid& array, std::uint32_t member, const DiskSpec& disk);
    void stop_array(const Uuid& array, bool force);
    std::vector<Array> arrays();

    std::vector<Title> titles();
    // ENOENT if there is none; without `array`, ENOTUNIQ if several arrays have the name.
    Title title(const std::string& name, const std::optional<Uuid>& array = std::nullopt);
    void remove_title(const Uuid& array, const std::string& name, bool force);
    // Pinning returns once the title is in memory, and throws Refused if it does not fit.
    void pin_title(const Uuid& array, const std::string& name, bool pinned);

    void set_admission(const Uuid& array, const AdmissionChange& change);
    Room room_for(const Uuid& array, const std::string& title, std::uint32_t rendition);

    std::vector<Stream> streams();
    Stream stream(StreamId id);
    // Returns the place and the RTP numbers that the next packet will have.
    Stream change_stream(StreamId id, const StreamChange& change);
    void stop_stream(StreamId id);

private:
    std::unique_ptr<Socket> socket_;
};

}  // namespace sbvs::kernel
