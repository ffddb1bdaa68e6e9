// SPDX-License-Identifier: GPL-2.0
// Changes the settings that an array keeps in its catalog.
#include "ops/array.hpp"
#include "ops/array/running_array.hpp"

namespace sbvs::ops {

catalog::ArraySettings set_array(const Context& context, const SetArray& request) {
    if (request.check_interval > catalog::kMaxCheckInterval) {
        throw UsageError("checks are at most {} days apart", catalog::kMaxCheckInterval.count());
    }
    RunningArray array(context, find_array(context, request.array));
    catalog::ArraySettings settings;
    array.with_lock([&](catalog::Catalog& catalog) {
        catalog::Index index = catalog.index();
        settings = index.settings;
        if (request.redundancy) {
            catalog::check_redundancy(*request.redundancy, {}, index.members.size());
            settings.redundancy = *request.redundancy;
        }
        settings.check_interval = request.check_interval.value_or(settings.check_interval);
        if (std::exchange(index.settings, settings) != settings) {
            context.commit();
            catalog.commit(std::move(index));
        }
    });
    return settings;
}

}  // namespace sbvs::ops
