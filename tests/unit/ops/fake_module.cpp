// SPDX-License-Identifier: GPL-2.0
#include "fake_module.hpp"

#include <sys/eventfd.h>
#include <sys/sysmacros.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <filesystem>

#include "util/crc32c.hpp"
#include "util/retired_name.hpp"

namespace sbvs::ops::test {

using namespace std::chrono_literals;

class FakeDevice final : public kernel::Device {
public:
    explicit FakeDevice(FakeModule& module) : module_(module) {}
    ~FakeDevice() override {
        std::erase_if(module_.lock_holders_, [&](auto& holder) { return holder.second == this; });
        module_.leases_.erase(this);
        std::erase_if(module_.owners_, [&](auto& owner) {
            return owner.second == this && module_.active.erase(owner.first) > 0;
        });
    }

    bool has_leases() const override { return true; }
    bool try_lock(const Uuid& array, std::uint32_t flags) override {
        const auto is_other = [&](auto& lease) { return lease.first != this; };
        if (flags != SBVS_LOCK_BESIDE_LEASES && std::ranges::any_of(module_.leases_, is_other)) {
            return false;
        }
        return module_.lock_holders_.try_emplace(array, this).first->second == this;
    }
    void unlock(const Uuid& array) override {
        require_lock(array);
        module_.lock_holders_.erase(array);
    }
    void lease(const Uuid& array, std::span<const sbvs_lease_extent> extents) override {
        require_lock(array);
        module_.leases_[this] = {extents.begin(), extents.end()};
    }
    std::vector<sbvs_lease_extent> leased_by_others(const Uuid& array) override {
        require_lock(array);
        std::vector<sbvs_lease_extent> all;
        for (const auto& [device, extents] : module_.leases_) {
            all.insert(all.end(), device == this ? extents.end() : extents.begin(), extents.end());
        }
        return all;
    }

    void read(const Uuid& array, std::span<const Read> reads) override {
        for (const Read& read : reads) {
            disk(array, read.disk).read(read.offset, read.bytes);
        }
    }
    void write(const Uuid& array, std::span<const Write> writes) override {
        if (!module_.leases_.contains(this)) {
            require_lock(array);
        }
        for (const Write& write : writes) {
            disk(array, write.disk).write(write.offset, write.bytes);
        }
    }
    void flush(const Uuid& array) override {
        require_lock(array);
        for (const kernel::Disk& disk : module_.running.at(array).disks) {
            if (!disk.lost()) {
                module_.disks_.at(catalog::device_path(disk.name)).data.flush();
            }
        }
    }

    kernel::ReadTime time_read(const Uuid& array, std::uint16_t member, std::uint64_t offset,
                               std::uint32_t size) override {
        return {disk(array, member).time_read(offset, size),
                module_.never_idle ? ++disturbances_ : 0};
    }

    void add_title(const Uuid& array, const std::string& name, std::span<const std::uint8_t> maps,
                   std::uint32_t flags) override {
        require_lock(array);
        module_.fail_if_told("add_title");
        if (flags == SBVS_TITLE_MOVED) {
            module_.existing(name, array).map_crc = crc32c(maps);
            return;
        }
        if (unless_absent([&] { module_.existing(name, array); })) {
            throw SystemError(EEXIST, "the name is taken");
        }
        sbvs_map_header header{};
        std::memcpy(&header, maps.data(), sizeof header);
        module_.library.push_back({.array = array,
                                   .array_name = module_.running.at(array).name,
                                   .name = name,
                                   .stamp = le64toh(header.stamp),
                                   .duration = kernel::Microseconds(le64toh(header.span_us)),
                                   .map_crc = crc32c(maps)});
    }

    kernel::StreamId start_stream(const kernel::StreamSpec& spec) override {
        if (module_.active.size() == module_.capacity) {
            throw kernel::Refused("disk 2 needs 40 ms a cycle and has 3 ms left");
        }
        module_.started = spec;
        const kernel::StreamId id = ++module_.last_id;
        module_.active[id] = {
            .id = id,
            .array = spec.array,
            .title = spec.title,
            .duration = 100s,
            .state = spec.flags.paused ? kernel::State::kPaused : kernel::State::kPlaying,
            .flags = spec.flags,
            .scale = 1000,
            .speed = 1000,
            .rendition = spec.rendition,
            .rtp_ssrc = 0xabc,
            .rtp_seq = 7,
            .rtp_time = 9000};
        unless_absent([&] { module_.stamps_[id] = module_.title(spec.title, spec.array).stamp; });
        if (spec.flags.tied) {
            module_.owners_[id] = this;
        }
        return id;
    }

    kernel::Link make_link(int /*tcp_socket*/) override { throw std::logic_error("no links"); }

    void notify(const kernel::Notice& notice) {
        notices_.push_back(notice);
        eventfd_write(fd(), 1);
    }
    std::optional<kernel::Notice> read_notice() override {
        if (eventfd_t one = 0; eventfd_read(fd(), &one) < 0) {
            return std::nullopt;
        }
        const kernel::Notice notice = notices_.front();
        notices_.pop_front();
        return notice;
    }
    int fd() const override { return readable_.get(); }

private:
    void require_lock(const Uuid& array) const {
        if (!module_.lock_holders_.contains(array) || module_.lock_holders_.at(array) != this) {
            throw std::logic_error("the catalog is not locked");
        }
    }

    FakeDisk& disk(const Uuid& array, std::size_t member) const {
        const kernel::Disk& disk = module_.running.at(array).disks.at(member);
        if (disk.lost()) {
            throw SystemError(EIO, "the disk is lost");
        }
        return module_.disks_.at(catalog::device_path(disk.name));
    }

    FakeModule& module_;
    std::atomic<int> disturbances_ = 0;
    std::deque<kernel::Notice> notices_;
    Descriptor readable_{eventfd(0, EFD_SEMAPHORE | EFD_NONBLOCK)};
};

std::unique_ptr<kernel::Device> FakeModule::open_device() {
    fail_if_told("open_device");
    return std::make_unique<FakeDevice>(*this);
}

void FakeModule::fail_if_told(const std::string& call) {
    if (const auto failure = failures.extract(call)) {
        kernel::throw_failure(failure.mapped(), call + " failed");
    }
}

kernel::Server FakeModule::server() {
    return {.nr_streams = static_cast<std::uint32_t>(active.size()),
            .max_streams = static_cast<std::uint32_t>(capacity)};
}

kernel::Disk FakeModule::claim(const kernel::DiskSpec& spec) {
    for (auto& [path, disk] : disks_) {
        if (disk.number == makedev(spec.major, spec.minor)) {
            disk.claim();
            return {.spec = spec,
                    .name = std::filesystem::path(path).filename(),
                    .size = disk.data.size(0),
                    .state = kernel::DiskState::kOk};
        }
    }
    return {.spec = spec, .size = spec.missing_size, .state = kernel::DiskState::kMissing};
}

void FakeModule::release(const kernel::Disk& disk) {
    if (disk.state != kernel::DiskState::kMissing) {
        disks_.at(catalog::device_path(disk.name)).claimed = false;
    }
}

void FakeModule::pull_disk(const std::string& path) {
    for (auto& [uuid, array] : running) {
        for (kernel::Disk& disk : array.disks) {
            if (catalog::device_path(disk.name) == path && !disk.lost()) {
                release(disk);
                disk.state = kernel::DiskState::kMissing;
                disk.device_name = disk.name;
                disk.spec.major = disk.spec.minor = 0;
            }
        }
    }
}

void FakeModule::start_array(const kernel::ArraySpec& spec) {
    fail_if_told("start_array");
    kernel::Array array{
        .uuid = spec.uuid, .name = spec.name, .cycle = spec.cycle, .admission = {.strict = false}};
    for (const kernel::DiskSpec& disk : spec.disks) {
        array.disks.push_back(claim(disk));
    }
    running[spec.uuid] = array;
}

void FakeModule::add_disk(const Uuid& array, const kernel::DiskSpec& disk) {
    running.at(array).disks.push_back(claim(disk));
}

void FakeModule::replace_disk(const Uuid& array, std::uint32_t member,
                              const kernel::DiskSpec& disk) {
    release(std::exchange(running.at(array).disks.at(member), claim(disk)));
}

void FakeModule::calibrate(const Uuid& array, const std::vector<kernel::DiskSpec>& disks) {
    if (active.size() == capacity) {
        throw SystemError(EBUSY, "by its new figures sdb might not carry the streams that it has");
    }
    for (std::size_t i = 0; i < disks.size(); ++i) {
        kernel::DiskSpec& spec = running.at(array).disks.at(i).spec;
        spec.access = disks[i].access;
        spec.bytes_per_second = disks[i].bytes_per_second;
    }
}

void FakeModule::withdraw(const Uuid& array, const std::optional<std::string>& title, bool force) {
    for (const kernel::Stream& stream : streams()) {
        if (stream.array == array &&
            (!title || stamps_[stream.id] == existing(*title, array).stamp)) {
            if (!force) {
                throw SystemError(EBUSY, "streams are playing");
            }
            end_stream(stream.id, kernel::Outcome::kWithdrawn);
        }
    }
    std::erase_if(library, [&](const kernel::Title& other) {
        return other.array == array && other.name == title.value_or(other.name);
    });
}

void FakeModule::stop_array(const Uuid& array, bool force) {
    withdraw(array, std::nullopt, force);
    for (const kernel::Disk& disk : running.at(array).disks) {
        release(disk);
    }
    running.erase(array);
}

std::vector<kernel::Array> FakeModule::arrays() {
    std::vector<kernel::Array> arrays;
    for (auto& [uuid, array] : running) {
        array.nr_titles = std::ranges::count(library, uuid, &kernel::Title::array);
        arrays.push_back(array);
    }
    std::ranges::sort(arrays, {}, &kernel::Array::name);
    return arrays;
}

std::vector<kernel::Title> FakeModule::titles() {
    ++listings;
    std::ranges::for_each(library, [&](kernel::Title& title) { count_streams(title); });
    return library;
}

kernel::Title& FakeModule::existing(const std::string& name, const std::optional<Uuid>& array) {
    const auto matches = [&](const kernel::Title& title) {
        return title.name == name && title.array == array.value_or(title.array);
    };
    if (const auto count = std::ranges::count_if(library, matches); count != 1) {
        throw SystemError(count == 0 ? ENOENT : ENOTUNIQ, "no one title");
    }
    return *std::ranges::find_if(library, matches);
}

kernel::Title FakeModule::title(const std::string& name, const std::optional<Uuid>& array) {
    return count_streams(existing(name, array));
}

const kernel::Title& FakeModule::count_streams(kernel::Title& title) {
    title.nr_streams = std::ranges::count_if(
        active, [&](const auto& stream) { return stamps_[stream.first] == title.stamp; });
    return title;
}

void FakeModule::remove_title(const Uuid& array, const std::string& name, bool force) {
    existing(name, array);
    withdraw(array, name, force);
}

void FakeModule::rename_title(const Uuid& array, const std::string& from, const std::string& to,
                              bool exchange) {
    fail_if_told(from == to ? "can_rename" : "rename_title");
    kernel::Title& title = existing(from, array);
    if (exchange) {
        existing(to, array).name = from;
    } else if (from != to && unless_absent([&] { existing(to, array); })) {
        throw SystemError(EEXIST, "the name is taken");
    }
    title.name = to;
    for (auto& [id, stream] : active) {
        for (const kernel::Title& one : library) {
            if (stamps_[id] == one.stamp) {
                stream.title = shown_name(one.name);
                stream.replaced = is_retired(one.name);
            }
        }
    }
}

// Pinning takes three calls.
bool FakeModule::pin_title(const Uuid& array, const std::string& name, bool pinned) {
    fail_if_told("pin_title");
    if (pinned && ++pin_calls_ % 3 != 0) {
        return false;
    }
    existing(name, array).pinned = pinned;
    return true;
}

void FakeModule::set_admission(const Uuid& array, const kernel::AdmissionChange& change) {
    kernel::Admission& admission = running.at(array).admission;
    admission.policy = change.policy.value_or(admission.policy);
    admission.look_ahead = change.look_ahead.value_or(admission.look_ahead);
    admission.keep_percent = change.keep_percent.value_or(admission.keep_percent);
    admission.strict = change.strict ? change.strict : admission.strict;
}

kernel::Room FakeModule::room_for(const Uuid& array, const std::string& title,
                                  std::uint32_t rendition) {
    existing(title, array);
    return {static_cast<std::uint32_t>(capacity - active.size()),
            fmt::format("rendition {} would not fit", rendition)};
}

// The newest first, as the module promises no order.
std::vector<kernel::Stream> FakeModule::streams() {
    std::vector<kernel::Stream> streams;
    for (const auto& [id, stream] : active) {
        streams.insert(streams.begin(), stream);
    }
    return streams;
}

kernel::Stream& FakeModule::existing(kernel::StreamId id) {
    if (!active.contains(id)) {
        throw SystemError(ENOENT, "no such stream");
    }
    return active.at(id);
}

kernel::Stream FakeModule::stream(kernel::StreamId id) {
    fail_if_told("stream");
    return existing(id);
}

kernel::Stream FakeModule::change_stream(kernel::StreamId id, const kernel::StreamChange& change) {
    auto& stream = existing(id);
    if (change.speed > 2000U) {
        throw kernel::Refused("too fast for disk 2");
    }
    changes.push_back(change);
    if (change.paused) {
        stream.state = *change.paused ? kernel::State::kPaused : kernel::State::kPlaying;
        stream.queued = !*change.paused && wait.has_value();
        stream.starts_in = stream.queued ? wait : std::nullopt;
        stream.state = stream.queued ? kernel::State::kWaiting : stream.state;
    }
    if (change.position) {
        stream.position = *change.position - *change.position % 2s;
        stream.track_time = stream.position + 100ms;
    }
    if (change.scale) {
        stream.scale = *change.scale == 1000 ? 1000 : *change.scale < 0 ? -4000 : 4000;
    }
    stream.until = change.until.value_or(stream.until);
    stream.rtp_time = change.rtp_time.value_or(stream.rtp_time);
    stream.speed = change.speed.value_or(stream.speed);
    stream.rendition = change.rendition.value_or(stream.rendition);
    return stream;
}

void FakeModule::set_capacity(const std::string& device, std::uint64_t bits_per_second) {
    link_capacities[device] = bits_per_second;
}

void FakeModule::stop_stream(kernel::StreamId id) {
    end_stream(id, kernel::Outcome::kStopped);
}

void FakeModule::end_stream(kernel::StreamId id, kernel::Outcome outcome) {
    existing(id);
    active.erase(id);
    if (const auto owner = owners_.extract(id)) {
        owner.mapped()->notify({.stream = id, .outcome = outcome});
    }
}

}  // namespace sbvs::ops::test
