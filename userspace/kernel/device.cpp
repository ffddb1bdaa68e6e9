// SPDX-License-Identifier: GPL-2.0
#include "kernel/device.hpp"

#include <fcntl.h>
#include <grp.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "util/text.hpp"

namespace sbvs::kernel {
namespace {

constexpr const char* kPath = "/dev/" SBVS_DEVICE_NAME;

std::uint64_t address(const void* pointer) {
    return reinterpret_cast<std::uintptr_t>(pointer);
}

template <typename Args>
int call(int fd, unsigned long command, Args args) {
    std::array<char, SBVS_WHY_SIZE + 1> why{};
    args.why = address(why.data());
    const int result = TEMP_FAILURE_RETRY(ioctl(fd, command, &args));
    if (result < 0) {
        throw_failure(errno, why.data());
    }
    return result;
}

template <typename Args>
Args on_array(const Uuid& array, Args args) {
    std::ranges::copy(array, args.array);
    return args;
}

void copy_name(const std::string& name, std::span<char, SBVS_TITLE_NAME_SIZE> field) {
    if (name.size() >= field.size() || name.find('\0') != std::string::npos) {
        throw SystemError(EINVAL, quote(name) + " cannot be a title's name");
    }
    std::ranges::copy(name, field.begin());
}

sbvs_lease_args lease_args(std::span<const sbvs_lease_extent> extents) {
    return {.extents = address(extents.data()),
            .nr_extents = static_cast<std::uint32_t>(extents.size())};
}

// Splits the work into calls that keep to the module's limits.
template <typename Byte>
void transfer(int fd, const Uuid& array, std::span<const Transfer<Byte>> all, std::uint32_t flags) {
    std::vector<sbvs_transfer> batch;
    std::size_t room = SBVS_MAX_TRANSFER_BYTES;
    const auto submit = [&] {
        const sbvs_io_args args{.transfers = address(batch.data()),
                                .nr_transfers = static_cast<std::uint32_t>(batch.size()),
                                .flags = flags};
        call(fd, SBVS_IOC_IO, on_array(array, args));
        batch.clear();
        room = SBVS_MAX_TRANSFER_BYTES;
    };
    for (Transfer<Byte> rest : all) {
        while (!rest.bytes.empty()) {
            const std::size_t size = std::min(rest.bytes.size(), room);
            batch.push_back({.data = address(rest.bytes.data()),
                             .sector = rest.offset / SBVS_SECTOR_SIZE,
                             .length = static_cast<std::uint32_t>(size),
                             .disk = rest.disk});
            rest.bytes = rest.bytes.subspan(size);
            rest.offset += size;
            room -= size;
            if (room == 0 || batch.size() == SBVS_MAX_TRANSFERS) {
                submit();
            }
        }
    }
    if (!batch.empty()) {
        submit();
    }
}

std::string how_to_grant() {
    struct stat node {};
    const group* owner =
        stat(kPath, &node) == 0 && node.st_gid != 0 && (node.st_mode & S_IWGRP) != 0
            ? getgrgid(node.st_gid)
            : nullptr;
    return owner != nullptr ? fmt::format("'sudo adduser USER {}' and a new login", owner->gr_name)
                            : fmt::format("'sudo setfacl -m u:USER:rw {}'", kPath);
}

class CharacterDevice final : public Device {
public:
    CharacterDevice();

    bool has_leases() const override;
    bool try_lock(const Uuid& array, std::uint32_t flags) override;
    void unlock(const Uuid& array) override;
    void lease(const Uuid& array, std::span<const sbvs_lease_extent> extents) override;
    std::vector<sbvs_lease_extent> leased_by_others(const Uuid& array) override;
    void read(const Uuid& array, std::span<const Read> reads) override;
    void write(const Uuid& array, std::span<const Write> writes) override;
    void flush(const Uuid& array) override;
    ReadTime time_read(const Uuid& array, std::uint16_t disk, std::uint64_t offset,
                       std::uint32_t size) override;
    void add_title(const Uuid& array, const std::string& name, std::span<const std::uint8_t> maps,
                   std::uint32_t flags) override;
    StreamId start_stream(const StreamSpec& spec) override;
    Link make_link(int tcp_socket) override;
    std::optional<Notice> read_notice() override;
    int fd() const override { return descriptor_.get(); }

private:
    Descriptor descriptor_;
    bool locked_ = false;
};

}  // namespace

std::unique_ptr<Device> open_device() {
    return std::make_unique<CharacterDevice>();
}

CharacterDevice::CharacterDevice() : descriptor_(open(kPath, O_RDWR | O_CLOEXEC | O_NONBLOCK)) {
    if (descriptor_) {
        return;
    }
    if (errno == ENOENT || errno == ENODEV || errno == ENXIO) {
        throw_module_absent();
    }
    if (errno == EACCES) {
        throw SystemError(
            EACCES,
            fmt::format(
                "no permission to open {}; run the command with sudo, or grant access with {}",
                kPath, how_to_grant()));
    }
    throw_errno("cannot open {}", kPath);
}

// A module that knows the call refuses it for another reason.
bool CharacterDevice::has_leases() const {
    const sbvs_lease_args none{};
    return ioctl(fd(), SBVS_IOC_LEASES, &none) == 0 || errno != ENOTTY;
}

bool CharacterDevice::try_lock(const Uuid& array, std::uint32_t flags) {
    if (locked_) {
        return true;
    }
    try {
        call(fd(), SBVS_IOC_LOCK,
             on_array(array, sbvs_lock_args{.flags = has_leases() ? flags : 0}));
        locked_ = true;
    } catch (const SystemError& error) {
        if (error.code() != EBUSY) {
            throw;
        }
    }
    return locked_;
}

void CharacterDevice::unlock(const Uuid& array) {
    if (has_leases()) {
        call(fd(), SBVS_IOC_UNLOCK, on_array(array, sbvs_lock_args{}));
        locked_ = false;
    }
}

void CharacterDevice::lease(const Uuid& array, std::span<const sbvs_lease_extent> extents) {
    if (has_leases()) {
        call(fd(), SBVS_IOC_LEASE, on_array(array, lease_args(extents)));
    }
}

// Leases can end meanwhile, but only the holder of the lock can add to them.
std::vector<sbvs_lease_extent> CharacterDevice::leased_by_others(const Uuid& array) {
    std::vector<sbvs_lease_extent> extents;
    const auto list = [&] {
        extents.resize(call(fd(), SBVS_IOC_LEASES, on_array(array, lease_args(extents))));
    };
    if (has_leases()) {
        list();  // counts them
        list();
    }
    return extents;
}

void CharacterDevice::read(const Uuid& array, std::span<const Read> reads) {
    transfer(fd(), array, reads, 0);
}

void CharacterDevice::write(const Uuid& array, std::span<const Write> writes) {
    transfer(fd(), array, writes, SBVS_IO_WRITE);
}

void CharacterDevice::flush(const Uuid& array) {
    call(fd(), SBVS_IOC_IO, on_array(array, sbvs_io_args{.flags = SBVS_IO_WRITE | SBVS_IO_FLUSH}));
}

ReadTime CharacterDevice::time_read(const Uuid& array, std::uint16_t disk, std::uint64_t offset,
                                    std::uint32_t size) {
    const sbvs_transfer read{.sector = offset / SBVS_SECTOR_SIZE, .length = size, .disk = disk};
    const sbvs_io_args args{.transfers = address(&read), .nr_transfers = 1, .flags = SBVS_IO_TIMED};
    const auto start = std::chrono::steady_clock::now();
    const int disturbances = call(fd(), SBVS_IOC_IO, on_array(array, args));
    return {std::chrono::steady_clock::now() - start, disturbances};
}

void CharacterDevice::add_title(const Uuid& array, const std::string& name,
                                std::span<const std::uint8_t> maps, std::uint32_t flags) {
    sbvs_title_args args{.maps = address(maps.data()),
                         .maps_size = static_cast<std::uint32_t>(maps.size()),
                         .flags = flags};
    copy_name(name, args.name);
    call(fd(), SBVS_IOC_TITLE_ADD, on_array(array, args));
}

StreamId CharacterDevice::start_stream(const StreamSpec& spec) {
    sbvs_stream_args args{.from_us = static_cast<std::uint64_t>(spec.from.count()),
                          .until_us = static_cast<std::uint64_t>(spec.until.count()),
                          .fd = spec.fd,
                          .flags = to_bits(spec.flags),
                          .rendition = spec.rendition,
                          .channel = spec.channel};
    copy_name(spec.title, args.title);
    return call(fd(), SBVS_IOC_STREAM_START, on_array(spec.array, args));
}

Link CharacterDevice::make_link(int tcp_socket) {
    return Link(Descriptor(call(fd(), SBVS_IOC_LINK, sbvs_link_args{.fd = tcp_socket})));
}

std::optional<Notice> CharacterDevice::read_notice() {
    sbvs_notice notice{};
    if (TEMP_FAILURE_RETRY(::read(fd(), &notice, sizeof notice)) < 0) {
        if (errno != EAGAIN) {
            throw_errno("cannot read {}", kPath);
        }
        return std::nullopt;
    }
    return Notice{.stream = notice.stream,
                  .outcome = static_cast<Outcome>(notice.outcome),
                  .lingers = notice.lingers != 0,
                  .packets = notice.packets,
                  .bytes = notice.bytes,
                  .late_packets = notice.late_packets,
                  .dropped_packets = notice.dropped_packets,
                  .missed_blocks = notice.missed_blocks};
}

}  // namespace sbvs::kernel
