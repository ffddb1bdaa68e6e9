// SPDX-License-Identifier: GPL-2.0
#include "settings/store.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include "settings/stored.hpp"
#include "settings/table.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::settings {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kNetPrefix = "net-";
constexpr std::string_view kCapacitiesFile = "capacities.toml";

std::string read_if_there(const std::string& path) {
    return fs::exists(path) ? read_file(path) : "";
}

}  // namespace

std::optional<Store> Store::open(const fs::path& directory) {
    Descriptor lock(::open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!lock && errno == ENOENT) {
        return std::nullopt;
    }
    if (!lock || TEMP_FAILURE_RETRY(flock(lock.get(), LOCK_EX)) < 0) {
        throw_errno("cannot open {}", quote(directory.string()));
    }
    return Store(directory, std::move(lock));
}

ArraySettings Store::array(const Uuid& uuid) const {
    return decode_array(read_if_there(path_of(uuid)), path_of(uuid));
}

void Store::save(const Uuid& uuid, const ArraySettings& settings) const {
    replace(path_of(uuid), encode(settings));
}

std::set<std::string> Store::devices() const {
    std::set<std::string> devices;
    for (const fs::path& path : fs::directory_iterator(directory_)) {
        if (const std::string stem = path.stem();
            stem.starts_with(kNetPrefix) && path.extension() == ".toml") {
            devices.insert(stem.substr(kNetPrefix.size()));
        }
    }
    return devices;
}

NetSettings Store::net(const std::string& device) const {
    return decode_net(read_if_there(path_of(device)), path_of(device));
}

void Store::save(const std::string& device, const NetSettings& settings) const {
    replace(path_of(device), encode(settings));
}

bool Store::forget(const std::string& device) const {
    if (!devices().contains(device)) {
        return false;
    }
    if (unlink(path_of(device).c_str()) < 0) {
        throw_errno("cannot remove {}", quote(path_of(device)));
    }
    flush_directory();
    return true;
}

Capacities Store::capacities() const {
    const std::string path = directory_ / kCapacitiesFile;
    return decode_capacities(read_if_there(path), path);
}

void Store::save(const Capacities& capacities) const {
    replace(directory_ / kCapacitiesFile, encode(capacities));
}

std::string Store::path_of(const Uuid& array) const {
    return directory_ / fmt::format("array-{}.toml", format_uuid(array));
}

std::string Store::path_of(const std::string& device) const {
    return directory_ / fmt::format("{}{}.toml", kNetPrefix, device);
}

// Private, as a ring's key may be in it.
void Store::replace(const std::string& path, std::string_view text) const {
    const std::string draft = path + ".new";
    const Descriptor file(::open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
    if (!file || !file.write_all(std::as_bytes(std::span(text))) || fsync(file.get()) < 0 ||
        rename(draft.c_str(), path.c_str()) < 0) {
        throw_errno("cannot write {}", quote(path));
    }
    flush_directory();
}

void Store::flush_directory() const {
    if (fsync(lock_.get()) < 0) {
        throw_errno("cannot flush {}", quote(directory_.string()));
    }
}

}  // namespace sbvs::settings
