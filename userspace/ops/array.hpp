// SPDX-License-Identifier: GPL-2.0
// The operations on arrays. Each is implemented in the file of its name in array/.
#pragma once

#include "catalog/index/index.hpp"
#include "catalog/repair/scrub.hpp"
#include "ops/context.hpp"

namespace sbvs::ops {

// An array's name or UUID. Without one, a query covers every running array, and a change is made
// to the only one.
using ArrayName = std::optional<std::string>;

bool names_array(std::string_view text, const std::string& name, const Uuid& uuid);

// The running arrays, as the module reports them. No disk is read.
std::vector<kernel::Array> find_arrays(const Context& context, const ArrayName& name = {});
kernel::Array find_array(const Context& context, const ArrayName& name);

struct StartedArray {
    std::string name;
    bool was_running = false;  // then the figures are absent
    std::size_t nr_disks = 0;
    std::size_t nr_titles = 0;
    std::uint64_t free_bytes = 0;
};

struct CreateArray {
    std::vector<std::string> disks;
    std::optional<std::string> name;
    std::chrono::microseconds cycle = std::chrono::seconds(1);
    bool force = false;  // destroy what the disks hold
};

// Nothing is written until every disk has passed its checks.
StartedArray create_array(const Context& context, const CreateArray& request);

struct StartArrays {
    std::vector<std::string> disks;  // if there are none, every disk is examined
    ArrayName array;
    bool force = false;  // even with more than one disk missing
};

// One array's failure does not keep the others from starting.
void start_arrays(const Context& context, const StartArrays& request,
                  const ForEach<StartedArray>& on_started);

struct StopArray {
    ArrayName array;
    bool force = false;  // end its streams and loads
};

void stop_array(const Context& context, const StopArray& request);
// Succeeds if the module is not loaded.
void stop_all_arrays(const Context& context, bool force);

struct Space {
    std::uint64_t capacity = 0;
    std::uint64_t free = 0;
};

// What only the catalog knows, and so only an administrator can learn.
struct ArrayUsage {
    std::uint64_t generation = 0;
    Space total;
    std::vector<Space> disks;
    std::vector<Uuid> members;
};

struct ArrayReport {
    kernel::Array live;
    std::optional<ArrayUsage> usage;
};

std::vector<ArrayReport> array_status(const Context& context, const ArrayName& name);
// The disk's path, unless it is missing.
std::optional<std::string> device_of(const kernel::Disk& disk);

struct Recalibration {
    kernel::Array before;
    std::vector<catalog::Calibration> after;  // by member
};

// The array must be idle. It is stopped meanwhile, and started again whatever the outcome.
Recalibration calibrate_array(const Context& context, const ArrayName& name);

struct AddDisk {
    ArrayName array;
    std::string disk;
    bool force = false;  // destroy what the disk holds
};

struct AddedDisk {
    std::string array;
    std::size_t nr_disks = 0;
};

AddedDisk add_disk(const Context& context, const AddDisk& request);

struct ReplaceDisk {
    ArrayName array;
    std::string old_disk;  // its path, its number, its UUID or "missing"
    std::string new_disk;
    bool force = false;  // destroy what the new disk holds
};

struct ReplacedDisk {
    std::string array;
    std::size_t member = 0;
    std::uint64_t lost_blocks = 0;  // that could not be rebuilt
};

// After a cancellation or a crash, the same request goes on from where it was.
ReplacedDisk replace_disk(const Context& context, const ReplaceDisk& request);

struct CheckedArray {
    std::string array;
    std::size_t nr_titles = 0;
    catalog::ScrubReport scrub;
    std::vector<std::size_t> lost_members;
};

// Reads every block, and repairs what redundancy allows. Damage is a result, not an error.
CheckedArray check_array(const Context& context, const ArrayName& name);

struct ReorganizedArray {
    std::string array;
    std::size_t nr_moved = 0;
};

// Gathers the free space, and puts the most played titles in the fastest zone.
ReorganizedArray reorganize_array(const Context& context, const ArrayName& name);

}  // namespace sbvs::ops
