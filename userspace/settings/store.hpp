// SPDX-License-Identifier: GPL-2.0
// Keeps what commands have set for the next boot, in a file for each array and network device.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>

#include "kernel/rether.hpp"
#include "kernel/types.hpp"
#include "util/descriptor.hpp"

namespace sbvs::settings {

struct ArraySettings {
    kernel::AdmissionChange admission;
    std::set<std::string> pins;
};

struct NetSettings {
    kernel::RingSettings ring;
    std::vector<kernel::Reservation> reservations;
};

// In bits a second, by device.
using Capacities = std::map<std::string, std::uint64_t>;

// Keeps other processes out while it lasts. Each change is whole and on disk when it returns.
class Store {
public:
    // Nothing if there is no such directory: only a machine that runs the services has one.
    static std::optional<Store> open(const std::filesystem::path& directory);

    ArraySettings array(const Uuid& uuid) const;
    void save(const Uuid& uuid, const ArraySettings& settings) const;

    std::set<std::string> devices() const;
    NetSettings net(const std::string& device) const;
    void save(const std::string& device, const NetSettings& settings) const;
    // False if there was nothing to forget.
    bool forget(const std::string& device) const;

    Capacities capacities() const;
    void save(const Capacities& capacities) const;

private:
    Store(std::filesystem::path directory, Descriptor lock)
        : directory_(std::move(directory)), lock_(std::move(lock)) {}

    std::string path_of(const Uuid& array) const;
    std::string path_of(const std::string& device) const;
    void replace(const std::string& path, std::string_view text) const;
    void flush_directory() const;

    std::filesystem::path directory_;
    Descriptor lock_;
};

}  // namespace sbvs::settings
