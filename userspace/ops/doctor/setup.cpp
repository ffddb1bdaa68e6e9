// SPDX-License-Identifier: GPL-2.0
// The report is meant to be sent to strangers, so nothing here may identify a machine or a title.
#include "ops/doctor/setup.hpp"

#include <sys/sysmacros.h>

#include <algorithm>
#include <thread>

#include "kernel/policy.hpp"
#include "ops/machine/drives.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

std::string describe_parameters(const SystemFiles& files) {
    std::string text;
    for (const auto& path : files.list("/sys/module/sbvs/parameters")) {
        text += fmt::format("{}{}={}", text.empty() ? "" : " ", path.filename().string(),
                            files.text(path).value_or("?"));
    }
    return text;
}

std::string describe_policy(const kernel::Array& array) {
    const kernel::Admission& admission = array.admission;
    return fmt::format("{}{}, a cycle of {}, a look-ahead of {}, {}% kept",
                       kernel::policy_name(admission.policy),
                       admission.strict.value_or(false) ? " (strict)" : "",
                       format_span(array.cycle), admission.look_ahead, admission.keep_percent);
}

std::string describe_library(std::span<const kernel::Title> titles) {
    std::chrono::microseconds length{};
    double bytes = 0;
    for (const kernel::Title& title : titles) {
        length += title.tracks.at(0).length;
        bytes += title.tracks.at(0).payload_bytes;
    }
    return fmt::format("{}, {} in all, {} on average", count_of(titles.size(), "title"),
                       format_time(length), format_rate(bytes * 8 / to_seconds(length)));
}

std::string describe_member(const SystemFiles& files, const kernel::Disk& disk, dev_t device,
                            std::size_t bus) {
    std::string models;
    for (const Drive& drive : drives_beneath(files, device)) {
        models += drive.model.empty() ? "" : drive.model + ", ";
    }
    return fmt::format("{}, {}{}, {}, bus {}, access {}, {}/s", disk.name, models,
                       format_size(disk.size), kernel::name_of(disk.state), bus,
                       format_span(disk.spec.access), format_size(disk.spec.bytes_per_second));
}

}  // namespace

decltype(Proof::setup) describe_setup(const Context& context, const kernel::Array& array,
                                      std::span<const kernel::Title> titles) {
    const SystemFiles& files = context.host().files();
    const auto text = [&](const char* path) { return files.text(path).value_or("unknown"); };
    const auto kibibytes = leading_number(files.field("/proc/meminfo", "MemTotal").value_or(""));
    decltype(Proof::setup) setup{
        {"release", context.control().server().version},
        {"kernel", text("/proc/sys/kernel/osrelease")},
        {"machine",
         text("/sys/class/dmi/id/sys_vendor") + ", " + text("/sys/class/dmi/id/product_name")},
        {"cpu", fmt::format("{} of {}", std::thread::hardware_concurrency(),
                            files.field("/proc/cpuinfo", "model name").value_or("unknown"))},
        {"memory", kibibytes ? format_size(*kibibytes << 10) : "unknown"},
        {"parameters", describe_parameters(files)},
        {"admission", describe_policy(array)},
        {"library", describe_library(titles)}};

    std::vector<dev_t> devices(array.disks.size());
    std::ranges::transform(array.disks, devices.begin(), [](const kernel::Disk& disk) {
        return makedev(disk.spec.major, disk.spec.minor);
    });
    const auto buses = group_by_bus(files, devices);
    for (std::size_t bus = 0; bus < buses.size(); ++bus) {
        for (const std::size_t i : buses[bus]) {
            setup.emplace_back(fmt::format("disk {}", i),
                               describe_member(files, array.disks[i], devices[i], bus));
        }
    }
    std::size_t nr_ports = 0;
    for (const NetPort& port : context.host().net_ports()) {
        if (port.hardware) {
            setup.emplace_back(fmt::format("port {}", nr_ports++),
                               fmt::format("{}, {}", port.driver,
                                           port.bits_per_second ? format_rate(*port.bits_per_second)
                                                                : "no speed"));
        }
    }
    return setup;
}

}  // namespace sbvs::ops
