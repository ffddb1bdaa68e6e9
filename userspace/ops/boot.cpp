// SPDX-License-Identifier: GPL-2.0
#include "ops/boot.hpp"

#include <algorithm>

#include "ops/array/activate.hpp"
#include "ops/array/rejoin.hpp"
#include "ops/array/running_array.hpp"
#include "ops/net.hpp"
#include "ops/remember.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

// Calls `attempt` until it returns true, or for the last time once `patience` has run out.
void keep_trying(const Context& context, std::chrono::seconds patience,
                 const std::function<bool(bool last)>& attempt) {
    using Clock = std::chrono::steady_clock;
    const auto deadline = Clock::now() + patience;
    for (;;) {
        const bool last = Clock::now() >= deadline;
        if (attempt(last) || last) {
            return;
        }
        context.sleep(std::chrono::milliseconds(500));
    }
}

// A member that the catalog has left out may be gone for good, and can rejoin later if it is not.
std::size_t count_awaited(const catalog::Index& index, const FoundArray& found) {
    const catalog::Assembly assembly = catalog::assemble(index, found.candidates);
    std::size_t awaited = 0;
    for (std::size_t i = 0; i < assembly.places.size(); ++i) {
        awaited += !assembly.places[i] && !index.members[i].left_out ? 1 : 0;
    }
    return awaited;
}

class ArrayStarter {
public:
    ArrayStarter(const Context& context, const BootConfig& config,
                 const ForEach<StartedArray>& on_started)
        : context_(context), config_(config), on_started_(on_started) {}

    // False while it is worth coming back to this array.
    bool attempt(const Uuid& uuid, const FoundArray& found, bool last) {
        if (const auto running = find_running(context_, uuid)) {
            take_back_disks(*running, found);
            return true;
        }
        if (is_manual(uuid, found)) {
            return true;
        }
        std::optional<StartedArray> started;
        try {
            const catalog::Index index = read_index(uuid, found);
            if (const std::size_t awaited = count_awaited(index, found); awaited > 0 && !last) {
                if (announced_.insert(uuid).second) {
                    context_.observer().note(fmt::format("Array {} waits up to {} s for {}",
                                                         quote(found.name), config_.wait.count(),
                                                         count_of(awaited, "disk")));
                }
                return false;
            }
            started = assemble_and_activate(context_, index, found, false);
        } catch (const Error& error) {
            if (!last) {
                return false;  // a disk that is yet to come may have a better catalog
            }
            context_.observer().warning(error.what());
            failures_ += find_running(context_, uuid) ? 0 : 1;
        }
        if (started) {
            on_started_(*started);
        }
        return true;
    }

    std::size_t failures() const { return failures_; }

private:
    void take_back_disks(const kernel::Array& array, const FoundArray& found) const {
        try {
            if (auto disks = rejoin_disks(context_, array, found); !disks.empty()) {
                on_started_(
                    {.name = array.name, .was_running = true, .rejoined = std::move(disks)});
            }
        } catch (const Error& error) {
            context_.observer().warning(error.what());
        }
    }

    bool is_manual(const Uuid& uuid, const FoundArray& found) const {
        return std::ranges::any_of(config_.manual_arrays, [&](const std::string& name) {
            return names_array(name, found.name, uuid);
        });
    }

    const Context& context_;
    const BootConfig& config_;
    const ForEach<StartedArray>& on_started_;
    std::set<Uuid> announced_;
    std::size_t failures_ = 0;
};

}  // namespace

void boot_arrays(const Context& context, const BootArrays& request,
                 const ForEach<StartedArray>& on_started) {
    context.control();  // waiting would not bring a module that is not loaded
    ArrayStarter starter(context, request.config, on_started);
    std::set<Uuid> settled;
    keep_trying(context, request.config.wait, [&](bool last) {
        FoundArrays arrays = examine_all_disks(context);
        keep_only(arrays, request.array);
        bool all_settled = true;
        for (const auto& [uuid, found] : arrays) {
            if (settled.contains(uuid) || starter.attempt(uuid, found, last)) {
                settled.insert(uuid);
            } else {
                all_settled = false;
            }
        }
        return all_settled;
    });
    if (starter.failures() > 0) {
        throw Failed("{} did not start", count_of(starter.failures(), "array"));
    }
}

// A device may not have its name yet, or its link may still be down.
std::set<std::string> boot_net(const Context& context, const BootConfig& config,
                               const ForEach<kernel::Ring>& on_restored) {
    context.host().rether();  // waiting would not bring a module that is not loaded
    restore_capacities(context);
    const auto store = context.host().open_net_store();
    std::set<std::string> devices = store ? store->devices() : std::set<std::string>();
    keep_trying(context, config.wait, [&](bool last) {
        std::erase_if(devices, [&](const std::string& device) {
            kernel::Ring ring;
            try {
                ring = restore_rether(context, device, store->net(device));
            } catch (const Error& error) {
                if (last) {
                    context.observer().warning(fmt::format("{}: {}", device, error.what()));
                }
                return false;
            }
            on_restored(ring);
            return true;
        });
        return devices.empty();
    });
    return devices;
}

void shut_down(const Context& context) {
    stop_all_arrays(context, true);
    kernel::Rether& rether = context.host().rether();
    for (const kernel::Ring& ring : rether.rings()) {
        rether.remove_qdisc(ring.ifindex);
    }
}

std::optional<DiskIdentity> identify_disk(const Context& context, const std::string& path) {
    FoundArrays arrays;
    if (!examine_disk(context, path, arrays)) {
        return std::nullopt;
    }
    return DiskIdentity{arrays.begin()->first, arrays.begin()->second.name};
}

}  // namespace sbvs::ops
