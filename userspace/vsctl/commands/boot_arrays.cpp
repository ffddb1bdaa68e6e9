// SPDX-License-Identifier: GPL-2.0
// Starts arrays whose disks may still be appearing. Several of these may run at once.
#include <algorithm>
#include <set>

#include "util/text.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/boot.hpp"
#include "vsctl/commands/boot_config.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

// A member that the catalog has left out would be of no use if it came.
std::size_t count_awaited(const catalog::Index& index, const FoundArray& found) {
    const catalog::Assembly assembly = catalog::assemble(index, found.candidates);
    std::size_t awaited = 0;
    for (std::size_t i = 0; i < assembly.places.size(); ++i) {
        awaited += !assembly.places[i] && !index.members[i].left_out ? 1 : 0;
    }
    return awaited;
}

class Starter {
public:
    explicit Starter(BootConfig config) : config_(std::move(config)) {}

    // False while it is worth coming back to this array.
    bool attempt(const Uuid& uuid, FoundArray& found, bool last) {
        if (is_manual(uuid, found) || find_running(control_, uuid)) {
            return true;
        }
        try {
            const catalog::Index index = read_index(uuid, found);
            if (const std::size_t awaited = count_awaited(index, found); awaited > 0 && !last) {
                if (announced_.insert(uuid).second) {
                    tell(fmt::format("Array {} waits up to {} s for {}", quote(found.name),
                                     config_.wait.count(), count_of(awaited, "disk")));
                }
                return false;
            }
            start_found(control_, index, found, false);
        } catch (const Error& error) {
            if (!last) {
                return false;  // a disk that is yet to come may have a better catalog
            }
            warn(error.what());
            failures_ += find_running(control_, uuid) ? 0 : 1;
        }
        return true;
    }

    std::size_t failures() const { return failures_; }

private:
    bool is_manual(const Uuid& uuid, const FoundArray& found) const {
        return std::ranges::any_of(config_.manual_arrays, [&](const std::string& name) {
            return names_array(name, found.name, uuid);
        });
    }

    BootConfig config_;
    kernel::Control control_;
    std::set<Uuid> announced_;
    std::size_t failures_ = 0;
};

void start(const Arguments& arguments) {
    const BootConfig config = load_boot_config(arguments);
    Starter starter(config);
    std::set<Uuid> settled;
    keep_trying(config.wait, [&](bool last) {
        FoundArrays arrays = examine_all_disks();
        if (arguments.has("--array")) {
            keep_only(arrays, arguments.text("--array"));
        }
        bool all_settled = true;
        for (auto& [uuid, found] : arrays) {
            if (settled.contains(uuid) || starter.attempt(uuid, found, last)) {
                settled.insert(uuid);
            } else {
                all_settled = false;
            }
        }
        return all_settled;
    });
    if (starter.failures() > 0) {
        throw BadInput("{} did not start", count_of(starter.failures(), "array"));
    }
}

}  // namespace

Command boot_arrays_command() {
    return {
        .name = "arrays",
        .help = "Start each array once its disks are there, or without one after a wait",
        .options = {{"--array", "NAME", "Only this one, by name or UUID"}, boot_config_option()},
        .run = start};
}

}  // namespace sbvs::vsctl
