// SPDX-License-Identifier: GPL-2.0
// Starts the arrays whose disks are attached.
#include "ops/array/activate.hpp"
#include "ops/array/rejoin.hpp"
#include "ops/array/running_array.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

FoundArrays search(const Context& context, const StartArrays& request) {
    FoundArrays arrays = request.disks.empty() ? examine_all_disks(context) : FoundArrays();
    for (const std::string& path : request.disks) {
        if (!examine_disk(context, path, arrays)) {
            throw BadInput("{} is not part of an array; {} makes one", path,
                           operation("array create"));
        }
    }
    keep_only(arrays, request.array);
    if (arrays.empty() && request.array) {
        throw NotFound("no disk is part of an array {}; check that its disks are attached",
                       quote(*request.array));
    }
    if (arrays.empty()) {
        throw NotFound("no disk is part of an array; {} makes one", operation("array create"));
    }
    return arrays;
}

StartedArray start_unless_running(const Context& context, const Uuid& uuid, const FoundArray& found,
                                  bool force) {
    if (const auto running = find_running(context, uuid)) {
        std::vector<std::string> rejoined = rejoin_disks(context, *running, found);
        // An earlier start may have died before it had published every title.
        RunningArray(context, find_array(context, format_uuid(uuid))).read_catalog();
        return {.name = running->name, .was_running = true, .rejoined = std::move(rejoined)};
    }
    return assemble_and_activate(context, read_index(uuid, found), found, force);
}

}  // namespace

void start_arrays(const Context& context, const StartArrays& request,
                  const ForEach<StartedArray>& on_started) {
    context.control();  // a module that is not loaded is the first thing to report
    const FoundArrays arrays = search(context, request);
    std::size_t failures = 0;
    for (const auto& [uuid, found] : arrays) {
        context.throw_if_cancelled();
        try {
            on_started(start_unless_running(context, uuid, found, request.force));
        } catch (const Error& error) {
            if (arrays.size() == 1) {
                throw;
            }
            context.observer().warning(error.what());
            ++failures;
        }
    }
    if (failures > 0) {
        throw Failed("{} of {} did not start", failures, count_of(arrays.size(), "array"));
    }
}

}  // namespace sbvs::ops
