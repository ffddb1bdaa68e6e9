// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/block_device.hpp"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "catalog/disk/extent.hpp"
#include "catalog/disk/signature.hpp"
#include "util/descriptor.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// Direct I/O needs aligned memory.
class AlignedBuffer {
public:
    explicit AlignedBuffer(std::size_t size) : pages_(align_up(size) / SBVS_ALIGN) {}
    std::uint8_t* data() { return reinterpret_cast<std::uint8_t*>(pages_.data()); }

private:
    struct alignas(SBVS_ALIGN) Page {
        std::array<std::uint8_t, SBVS_ALIGN> bytes;
    };
    std::vector<Page> pages_;
};

[[noreturn]] void throw_open_failure(const std::string& path) {
    if (errno == EBUSY) {
        throw SystemError(EBUSY,
                          path +
                              " is in use: it or a partition of it is mounted, or held by an "
                              "array, swap, LVM or RAID; release it first ('lsblk' shows how "
                              "it is used)");
    }
    if (errno == EACCES || errno == EPERM) {
        throw SystemError(EACCES, "no permission to open " + path + "; run the command with sudo");
    }
    throw_errno("cannot open {}", path);
}

// A short transfer means that the device ended, and sets no errno.
bool is_whole(ssize_t done, std::size_t size) {
    errno = done < 0 ? errno : EIO;
    return done == static_cast<ssize_t>(size);
}

class LocalDevice final : public BlockDevice {
public:
    LocalDevice(const std::string& path, Access access);

    const std::string& path() const override { return path_; }
    dev_t number() const override { return number_; }
    std::uint64_t size() const override { return size_; }

    void read(std::uint64_t offset, std::span<std::uint8_t> bytes) const override;
    void write(std::uint64_t offset, std::span<const std::uint8_t> bytes) const override;
    void flush() const override;
    Calibration measure(Effort effort, const std::function<void()>& before_read) const override;
    TimedRead timed_reads() const override;

    std::optional<std::string> find_signature() const override {
        return catalog::find_signature(fd(), path_);
    }
    void wipe_signatures() const override { catalog::wipe_signatures(fd(), path_); }

private:
    int fd() const { return descriptor_.get(); }
    void check_usable() const;
    void read_aligned(std::uint64_t offset, std::uint8_t* data, std::size_t size) const;

    std::string path_;
    Descriptor descriptor_;
    dev_t number_ = 0;
    std::uint64_t size_ = 0;
};

}  // namespace

LocalDevice::LocalDevice(const std::string& path, Access access)
    : path_(printable(path)), number_(device_number(path)) {
    // Without O_NONBLOCK, looking at an optical drive would close its tray.
    const int mode = access == Access::kExclusive ? O_RDWR | O_EXCL : O_RDONLY | O_NONBLOCK;
    descriptor_ = Descriptor(open(path.c_str(), mode | O_DIRECT | O_CLOEXEC));
    if (!descriptor_) {
        throw_open_failure(path_);
    }
    if (fcntl(fd(), F_SETFL, O_DIRECT) < 0 || ioctl(fd(), BLKGETSIZE64, &size_) < 0) {
        throw_errno("cannot get the size of {}", path_);
    }
    if (access == Access::kExclusive) {
        check_usable();
    }
}

void LocalDevice::check_usable() const {
    int sector_size = 0;
    int read_only = 0;
    if (ioctl(fd(), BLKSSZGET, &sector_size) < 0 || ioctl(fd(), BLKROGET, &read_only) < 0) {
        throw_errno("cannot examine {}", path_);
    }
    if (sector_size > SBVS_ALIGN) {
        throw BadInput("{} has sectors of {} bytes; use a disk with at most {}", path_, sector_size,
                       SBVS_ALIGN);
    }
    if (read_only != 0) {
        throw BadInput("{0} is read-only; 'blockdev --setrw {0}' may change that", path_);
    }
}

void LocalDevice::read_aligned(std::uint64_t offset, std::uint8_t* data, std::size_t size) const {
    if (!is_whole(pread(fd(), data, size, static_cast<off_t>(offset)), size)) {
        throw_errno("cannot read {} at byte {}", path_, offset);
    }
}

void LocalDevice::read(std::uint64_t offset, std::span<std::uint8_t> bytes) const {
    AlignedBuffer buffer(bytes.size());
    read_aligned(offset, buffer.data(), bytes.size());
    std::copy_n(buffer.data(), bytes.size(), bytes.begin());
}

void LocalDevice::write(std::uint64_t offset, std::span<const std::uint8_t> bytes) const {
    AlignedBuffer buffer(bytes.size());
    std::copy_n(bytes.data(), bytes.size(), buffer.data());
    if (!is_whole(pwrite(fd(), buffer.data(), bytes.size(), static_cast<off_t>(offset)),
                  bytes.size())) {
        throw_errno("cannot write {} at byte {}", path_, offset);
    }
}

void LocalDevice::flush() const {
    if (fsync(fd()) < 0) {
        throw_errno("cannot flush {}", path_);
    }
}

TimedRead LocalDevice::timed_reads() const {
    return [this, buffer = std::make_shared<AlignedBuffer>(kLargestCalibrationRead)](
               std::uint64_t offset, std::uint64_t size) {
        const auto start = std::chrono::steady_clock::now();
        read_aligned(offset, buffer->data(), size);
        return std::chrono::steady_clock::now() - start;
    };
}

Calibration LocalDevice::measure(Effort effort, const std::function<void()>& before_read) const {
    const auto timed_read = [&, read = timed_reads()](std::uint64_t offset, std::uint64_t size) {
        before_read();
        return read(offset, size);
    };
    return calibrate(size_, timed_read, effort);
}

std::unique_ptr<BlockDevice> open_block_device(const std::string& path,
                                               BlockDevice::Access access) {
    return std::make_unique<LocalDevice>(path, access);
}

dev_t device_number(const std::string& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) < 0) {
        throw_open_failure(printable(path));
    }
    if (!S_ISBLK(status.st_mode)) {
        throw BadInput("{} is not a block device; 'losetup --find --show FILE' makes one of a file",
                       printable(path));
    }
    return status.st_rdev;
}

std::string device_path(std::string kernel_name) {
    std::ranges::replace(kernel_name, '!', '/');
    return "/dev/" + kernel_name;
}

std::vector<std::string> list_block_devices() {
    namespace fs = std::filesystem;
    std::vector<std::string> paths;
    for (const fs::path& device : fs::directory_iterator("/sys/class/block")) {
        std::uint64_t sectors = 0;
        std::ifstream(device / "size") >> sectors;
        std::error_code vanished;
        if (sectors > 0 && fs::is_empty(device / "holders", vanished)) {
            paths.push_back(device_path(device.filename()));
        }
    }
    std::ranges::sort(paths);
    return paths;
}

DirectDisks::DirectDisks(const BlockDevices& devices) {
    devices_.reserve(devices.size());
    for (const auto& device : devices) {
        devices_.push_back(device.get());
    }
}

void DirectDisks::read(std::span<const Read> reads) {
    for (const Read& read : reads) {
        if (!present(read.disk)) {
            throw SystemError(EIO, "the disk is absent");
        }
        devices_[read.disk]->read(read.offset, read.bytes);
    }
}

void DirectDisks::write(std::span<const Write> writes) {
    for (const Write& write : writes) {
        devices_[write.disk]->write(write.offset, write.bytes);
    }
}

void DirectDisks::flush() {
    for (const BlockDevice* device : devices_) {
        if (device != nullptr) {
            device->flush();
        }
    }
}

}  // namespace sbvs::catalog
