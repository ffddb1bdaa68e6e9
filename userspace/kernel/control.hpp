// SPDX-License-Identifier: GPL-2.0
// Sends the module's netlink commands.
#pragma once

#include <memory>

#include "kernel/error.hpp"
#include "kernel/types.hpp"

namespace sbvs::kernel {

// The module's netlink commands. Each call waits for its reply; use one Control a thread.
class Control {
public:
    virtual ~Control() = default;

    virtual Server server() = 0;

    virtual void start_array(const ArraySpec& spec) = 0;
    virtual void add_disk(const Uuid& array, const DiskSpec& disk) = 0;
    virtual void replace_disk(const Uuid& array, std::uint32_t member, const DiskSpec& disk) = 0;
    // Throws EBUSY if the array's streams might not fit by the new figures.
    virtual void calibrate(const Uuid& array, const std::vector<DiskSpec>& disks) = 0;
    virtual void stop_array(const Uuid& array, bool force) = 0;
    virtual std::vector<Array> arrays() = 0;

    virtual std::vector<Title> titles() = 0;
    // ENOENT if there is none; without `array`, ENOTUNIQ if several arrays have the name.
    virtual Title title(const std::string& name, const std::optional<Uuid>& array) = 0;
    virtual void remove_title(const Uuid& array, const std::string& name, bool force) = 0;
    // With `exchange`, the title that is called `to` gets the name `from` in the same step.
    virtual void rename_title(const Uuid& array, const std::string& from, const std::string& to,
                              bool exchange) = 0;
    // False if only part of the title has been read: call it again. Throws Refused.
    [[nodiscard]] virtual bool pin_title(const Uuid& array, const std::string& name,
                                         bool pinned) = 0;

    virtual void set_admission(const Uuid& array, const AdmissionChange& change) = 0;
    virtual Room room_for(const Uuid& array, const std::string& title, std::uint32_t rendition) = 0;

    virtual std::vector<Stream> streams() = 0;
    virtual Stream stream(StreamId id) = 0;
    // Returns the place and the RTP numbers that the next packet will have.
    virtual Stream change_stream(StreamId id, const StreamChange& change) = 0;
    virtual void stop_stream(StreamId id) = 0;

    // For any network device that has the name, now or later. Zero goes back to its speed.
    virtual void set_capacity(const std::string& device, std::uint64_t bits_per_second) = 0;
};

std::unique_ptr<Control> open_control();

}  // namespace sbvs::kernel
