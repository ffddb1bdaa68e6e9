// SPDX-License-Identifier: GPL-2.0
#include "fake_host.hpp"

#include <sys/eventfd.h>
#include <sys/sysmacros.h>

#include <fstream>

#include "ingest/jobs.hpp"

namespace sbvs::ops::test {
namespace {

class FakeEvents final : public kernel::Events {
public:
    explicit FakeEvents(FakeHost& host) : host_(host) {}

    std::vector<kernel::Event> read() override {
        host_.on_listen();
        return std::exchange(host_.events, {});
    }
    int fd() const override { return always_readable_.get(); }

private:
    FakeHost& host_;
    Descriptor always_readable_{eventfd(1, 0)};
};

}  // namespace

std::vector<kernel::Ring> FakeRether::rings() {
    std::vector<kernel::Ring> rings;
    rings.reserve(by_index.size());
    for (const auto& [index, ring] : by_index) {
        rings.push_back(ring);
    }
    return rings;
}

void FakeRether::configure(std::uint32_t ifindex, const kernel::RingSettings& settings) {
    if (settings.ordinary_percent > 90U) {
        throw SystemError(EINVAL, "too much is kept");
    }
    kernel::Ring& ring = by_index.at(ifindex);
    ring.bits_per_second = settings.bits_per_second.value_or(ring.bits_per_second);
    ring.ordinary_percent = settings.ordinary_percent.value_or(ring.ordinary_percent);
}

void FakeRether::reserve(std::uint32_t ifindex, const kernel::Reservation& reservation) {
    if (reservation.bits_per_second > 100'000'000) {
        throw kernel::Refused("the ring is full");
    }
    by_index.at(ifindex).reservations.push_back(reservation);
}

void FakeRether::release(std::uint32_t ifindex, const kernel::Selector& selector) {
    std::erase_if(by_index.at(ifindex).reservations, [&](const kernel::Reservation& reservation) {
        return reservation.selector.port == selector.port;
    });
}

void FakeRether::add_qdisc(std::uint32_t ifindex) {
    if (!by_index.try_emplace(ifindex, kernel::Ring{ifindex, fmt::format("eth{}", ifindex)})
             .second) {
        throw SystemError(EEXIST, "the device has a root qdisc");
    }
}

FakeHost::FakeHost()
    : root_(std::filesystem::temp_directory_path() / ("sbvs-root-" + format_uuid(random_uuid()))) {}

FakeHost::~FakeHost() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
}

void FakeHost::write_file(const std::filesystem::path& path, std::string_view text) const {
    std::filesystem::create_directories(root_ / path.parent_path().relative_path());
    std::ofstream(root_ / path.relative_path()) << text;
}

void FakeHost::link_file(const std::filesystem::path& path,
                         const std::filesystem::path& target) const {
    std::filesystem::create_directories(root_ / path.parent_path().relative_path());
    std::filesystem::create_symlink(root_ / target.relative_path(), root_ / path.relative_path());
}

std::filesystem::path FakeHost::plug_in(const std::string& disk, const std::string& parent) const {
    const std::filesystem::path name = std::filesystem::path(disk).filename();
    std::filesystem::path directory = "/sys/devices" / std::filesystem::path(parent) / name;
    write_file(directory / "size", "32768\n");
    link_file(fmt::format("/sys/dev/block/8:{}", minor(attached.at(disk).number)), directory);
    link_file("/sys/block" / name, directory);
    return directory;
}

std::string FakeHost::attach_disk(std::uint64_t size) {
    std::string path = fmt::format("/dev/fake{}", nr_disks_++);
    attached.emplace(path, FakeDisk{makedev(8, nr_disks_), catalog::test::MemoryDisks({size})});
    return path;
}

void FakeHost::require_module() const {
    if (!module_loaded) {
        throw SystemError(ENODEV, "the module is not loaded");
    }
}

kernel::Control& FakeHost::control() {
    require_module();
    return module;
}

kernel::Rether& FakeHost::rether() {
    require_module();
    return ring_module;
}

std::unique_ptr<kernel::Device> FakeHost::open_device() {
    require_module();
    return module.open_device();
}

std::unique_ptr<kernel::Events> FakeHost::open_events() {
    require_module();
    return std::make_unique<FakeEvents>(*this);
}

kernel::Snapshot FakeHost::snapshot() {
    return {.server = control().server(), .arrays = control().arrays(), .rings = rether().rings()};
}

std::vector<std::string> FakeHost::disks() {
    std::vector<std::string> paths;
    paths.reserve(attached.size());
    for (const auto& [path, disk] : attached) {
        paths.push_back(path);
    }
    return paths;
}

dev_t FakeHost::disk_number(const std::string& path) {
    if (!attached.contains(path)) {
        throw SystemError(ENOENT, "cannot open " + path);
    }
    return attached.at(path).number;
}

std::unique_ptr<catalog::BlockDevice> FakeHost::open_disk(const std::string& path,
                                                          catalog::BlockDevice::Access access) {
    disk_number(path);
    return std::make_unique<OpenFakeDisk>(path, attached.at(path), access);
}

std::unique_ptr<ingest::Worker> FakeHost::start_worker() {
    struct InProcess : ingest::Worker {
        format::Bytes run(ingest::Job job, format::Bytes request, std::vector<std::string>,
                          ingest::Sink& sink) override {
            return ingest::run_job(job, request, sink);
        }
    };
    return std::make_unique<InProcess>();
}

std::unique_ptr<Passthrough> FakeHost::open_passthrough(const std::string& path) {
    if (!drives.contains(path)) {
        throw SystemError(EACCES, "cannot open " + path);
    }
    return open_fake_drive(drives.at(path));
}

std::optional<std::uint32_t> FakeHost::interface_index(const std::string& name) {
    return interfaces.contains(name) ? std::optional(interfaces.at(name)) : std::nullopt;
}

std::optional<settings::Store> FakeHost::open_array_store() {
    return settings::Store::open(state_directory);
}

}  // namespace sbvs::ops::test
