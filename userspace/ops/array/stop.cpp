// SPDX-License-Identifier: GPL-2.0
// Stops arrays, which releases their disks.
#include "ops/array/activate.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

void stop(const Context& context, const kernel::Array& array, bool force) {
    deactivate(context, array, force,
               fmt::format("use {} to stop it all the same", option("force")));
}

}  // namespace

void stop_array(const Context& context, const StopArray& request) {
    stop(context, find_array(context, request.array), request.force);
}

void stop_all_arrays(const Context& context, bool force) {
    try {
        context.control();
    } catch (const SystemError& error) {
        if (error.code() == ENODEV) {
            return;  // without the module, none runs
        }
        throw;
    }
    std::size_t failures = 0;
    for (const kernel::Array& array : find_arrays(context)) {
        try {
            stop(context, array, force);
        } catch (const SystemError& error) {
            context.observer().warning(error.what());
            ++failures;
        }
    }
    if (failures > 0) {
        throw Failed("{} did not stop", count_of(failures, "array"));
    }
}

}  // namespace sbvs::ops
