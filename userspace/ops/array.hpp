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
    std::vector<std::string> rejoined;  // the disks that it took back, if it was running
};

struct CreateArray {
    std::vector<std::string> disks;
    std::optional<std::string> name;
    std::chrono::microseconds cycle = std::chrono::seconds(1);
    bool force = false;                // destroy what the disks hold
    catalog::Redundancy redundancy{};  // of titles that are loaded without a choice
};

// Nothing is written until every disk has passed its checks.
StartedArray create_array(const Context& context, const CreateArray& request);

struct StartArrays {
    std::vector<std::string> disks;  // if there are none, every disk is examined
    ArrayName array;
    bool force = false;  // even with more than one disk missing
};

// One array's failure does not keep the others from starting. One that is running takes back the
// disks that it has been missing.
void start_arrays(const Context& context, const StartArrays& request,
                  const ForEach<StartedArray>& on_started);

struct SplitArray {
    std::vector<std::string> disks;  // those that share one history
    std::optional<std::string> name;
    bool force = false;  // even without some of them
};

struct SplitResult {
    std::string name;
    std::string former_name;
    std::size_t nr_titles = 0;
};

// Gives stopped disks a new UUID and name, so that they and the rest are two arrays.
SplitResult split_array(const Context& context, const SplitArray& request);

struct SetArray {
    ArrayName array;
    std::optional<catalog::Redundancy> redundancy;
    std::optional<std::chrono::days> check_interval;
};

// Returns all the settings.
catalog::ArraySettings set_array(const Context& context, const SetArray& request);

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

struct SpareReport {
    catalog::Spare spare;
    std::optional<std::string> path;  // unless it is not attached
};

// What only the catalog knows, and so only an administrator can learn.
struct ArrayUsage {
    std::uint64_t generation = 0;
    Space total;
    std::vector<Space> disks;
    std::vector<catalog::Member> members;
    catalog::ArraySettings settings;
    std::vector<SpareReport> spares;
};

struct ArrayReport {
    kernel::Array live;
    std::optional<ArrayUsage> usage;
    std::vector<std::string> serials;  // by member; empty if it is not known
};

std::vector<ArrayReport> array_status(const Context& context, const ArrayName& name);
// The disk's path, unless it is missing.
std::optional<std::string> device_of(const kernel::Disk& disk);
// The same, or the path that it had when it was pulled.
std::optional<std::string> last_device_of(const kernel::Disk& disk);

struct Recalibration {
    kernel::Array before;
    std::vector<catalog::Calibration> after;  // by member
};

// Streams play on meanwhile. A member that is lost keeps its figures.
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

// These return the array's name. A spare is named by its path, its serial number or its UUID.
std::string add_spare(const Context& context, const AddDisk& request);
std::string remove_spare(const Context& context, const ArrayName& name, const std::string& disk);

struct ReplaceDisk {
    ArrayName array;
    std::string old_disk;  // its number, path, serial number or UUID, or "missing"
    std::string new_disk;
    bool force = false;         // destroy what the new disk holds
    std::optional<Uuid> spare;  // the new disk must be this spare
};

struct ReplacedDisk {
    std::string array;
    std::size_t member = 0;
    std::uint64_t lost_blocks = 0;  // that could not be rebuilt
    bool was_back = false;          // the new disk was that member, and had rejoined already
};

// After a cancellation or a crash, the same request goes on from where it was.
ReplacedDisk replace_disk(const Context& context, const ReplaceDisk& request);

struct CheckedArray {
    std::string array;
    catalog::ScrubReport scrub;
    std::map<std::size_t, kernel::DiskState> lost_members;
};

// Reads every block of the wanted titles, or of all, and repairs what redundancy allows. Damage is
// a result, not an error, and is recorded in the catalog.
CheckedArray check_array(const Context& context, const ArrayName& name,
                         const catalog::TitleFilter& wanted = {});

// Takes back disks that return, rebuilds onto spares and checks titles when they are due, in every
// running array, until a stop is requested. It reports through the observer.
void monitor_arrays(const Context& context);
bool is_monitored(const Context& context);

struct ReorganizedArray {
    std::string array;
    std::size_t nr_moved = 0;
};

// Gathers the free space, and puts the most played titles in the fastest zone.
ReorganizedArray reorganize_array(const Context& context, const ArrayName& name);

}  // namespace sbvs::ops
