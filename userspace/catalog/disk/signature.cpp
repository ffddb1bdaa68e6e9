// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/signature.hpp"

#include <blkid.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

#include <memory>

#include "util/system_error.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// libblkid reads unaligned, so for its lifetime this turns direct I/O off.
class Probe {
public:
    Probe(int fd, const std::string& path)
        : fd_(fd), path_(path), probe_(blkid_new_probe(), blkid_free_probe) {
        // The page cache does not see what the module writes.
        posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
        if (!probe_ || blkid_probe_set_device(get(), fd, 0, 0) < 0 || fcntl(fd, F_SETFL, 0) < 0) {
            throw_errno("cannot examine {}", path);
        }
        blkid_probe_enable_superblocks(get(), 1);
        blkid_probe_set_superblocks_flags(get(), BLKID_SUBLKS_TYPE | BLKID_SUBLKS_USAGE |
                                                     BLKID_SUBLKS_MAGIC | BLKID_SUBLKS_BADCSUM);
        blkid_probe_enable_partitions(get(), 1);
        blkid_probe_set_partitions_flags(get(), BLKID_PARTS_MAGIC | BLKID_PARTS_FORCE_GPT);
    }
    Probe(const Probe&) = delete;
    Probe& operator=(const Probe&) = delete;
    ~Probe() { fcntl(fd_, F_SETFL, O_DIRECT); }

    blkid_probe get() const { return probe_.get(); }

    bool next() const {
        const int result = blkid_do_probe(get());
        if (result < 0) {
            throw_errno("cannot examine {}", path_);
        }
        return result == 0;
    }

    std::string value(const char* name) const {
        const char* text = nullptr;
        return blkid_probe_lookup_value(get(), name, &text, nullptr) == 0 ? printable(text) : "";
    }

private:
    int fd_;
    const std::string& path_;
    std::unique_ptr<blkid_struct_probe, void (*)(blkid_probe)> probe_;
};

}  // namespace

std::optional<std::string> find_signature(int fd, const std::string& path) {
    const Probe probe(fd, path);
    while (probe.next()) {
        if (const std::string type = probe.value("TYPE"); !type.empty()) {
            const bool file_system = probe.value("USAGE") == "filesystem";
            return fmt::format("{} ({})", file_system ? "a file system" : "data", type);
        }
        if (const std::string type = probe.value("PTTYPE"); !type.empty()) {
            return fmt::format("a partition table ({})", type);
        }
    }
    return std::nullopt;
}

void wipe_signatures(int fd, const std::string& path) {
    const Probe probe(fd, path);
    bool had_partitions = false;
    while (probe.next()) {
        had_partitions = had_partitions || !probe.value("PTTYPE").empty();
        if (blkid_do_wipe(probe.get(), 0) < 0) {
            throw_errno("cannot erase the old signatures of {}", path);
        }
    }
    // Drops the old partitions' devices. It fails, harmlessly, on a disk that cannot have any.
    if (had_partitions) {
        ioctl(fd, BLKRRPART);
    }
}

}  // namespace sbvs::catalog
