// SPDX-License-Identifier: GPL-2.0
#include <algorithm>

#include "catalog/disk/signature.hpp"
#include "catalog/index/catalog.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/admission_options.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using catalog::BlockDevice;
using std::chrono::microseconds;

std::string parse_name(const std::string& text) {
    catalog::check_array_name(text);
    return text;
}

std::vector<dev_t> distinct_numbers(const std::vector<std::string>& paths) {
    if (paths.size() > SBVS_MAX_DISKS) {
        throw UsageError("an array has at most {} disks, not {}", SBVS_MAX_DISKS, paths.size());
    }
    std::vector<dev_t> numbers;
    for (const std::string& path : paths) {
        const dev_t number = catalog::device_number(path);
        if (std::ranges::count(numbers, number) > 0) {
            throw UsageError("{} is named twice", path);
        }
        numbers.push_back(number);
    }
    return numbers;
}

// Nothing is written until every disk has passed.
catalog::Index format_disks(const std::vector<std::string>& paths, const Uuid& uuid,
                            const std::string& name, microseconds cycle, bool force) {
    std::vector<BlockDevice> devices;
    for (const std::string& path : paths) {
        const BlockDevice& device = devices.emplace_back(path, BlockDevice::Access::kExclusive);
        if (device.size() < catalog::kMinDiskSize) {
            throw BadInput("{} has only {}; use a disk of at least {}", device.path(),
                           format_size(device.size()), format_size(catalog::kMinDiskSize));
        }
        if (!force) {
            check_blank(device);
        }
    }
    std::vector<catalog::Member> members;
    for (const catalog::Calibration& calibration : measure_disks(devices)) {
        members.push_back(
            {random_uuid(), catalog::align_down(devices[members.size()].size()), calibration});
    }
    catalog::Index index = catalog::new_index(uuid, name, cycle, std::move(members));

    ignore_interruptions();
    std::ranges::for_each(devices, catalog::wipe_signatures);
    catalog::DirectDisks disks(devices);
    catalog::Catalog::create(disks, index);
    return index;
}

void create(const Arguments& arguments) {
    const Uuid uuid = random_uuid();
    const std::string name =
        arguments.parse("--name", parse_name).value_or("array-" + format_uuid(uuid).substr(0, 4));
    const auto cycle = arguments.parse("--cycle", parse_io_cycle).value_or(std::chrono::seconds(1));
    const std::vector<dev_t> numbers = distinct_numbers(arguments.all("DEV"));

    kernel::Control control;
    if (std::ranges::count(control.arrays(), name, &kernel::Array::name) > 0) {
        throw BadInput("an array {} is running already; choose another --name", quote(name));
    }
    const catalog::Index index =
        format_disks(arguments.all("DEV"), uuid, name, cycle, arguments.has("--force"));
    try {
        say(fmt::format("Created array {}: {}", quote(name), start_array(control, index, numbers)));
    } catch (const Error& error) {
        throw BadInput("{}; it was created, and 'vsctl array start' tries again", error.what());
    }
}

}  // namespace

void check_blank(const BlockDevice& device) {
    std::optional<std::string> found = catalog::find_signature(device);
    catalog::DirectDisks disk({&device, 1});
    const catalog::LabelPair labels = catalog::read_labels(disk).front();
    if (const auto& label = catalog::identity(labels); label && !found) {
        found = fmt::format("part of array {}, which 'vsctl array start' starts",
                            quote(label->array_name));
    }
    if (found) {
        throw BadInput("{} holds {}; use --force to destroy it", device.path(), *found);
    }
}

Command array_create_command() {
    return {
        .name = "create",
        .help = "Make an array of whole disks or partitions, and start it",
        .options = {{"DEV", "", "Block devices, of any sizes", Count::kOneOrMore},
                    {"--name", "NAME", "Default: array- and four digits of its UUID"},
                    {"--cycle", "TIME",
                     "The I/O cycle, 100ms to 10s (default 1s); longer needs fewer seeks and more "
                     "memory"},
                    {"--force", "", "Destroy file systems, partition tables and stopped arrays"}},
        .run = create,
        .footer = "Example: vsctl array create /dev/sd[b-e] --name films"};
}

}  // namespace sbvs::vsctl
