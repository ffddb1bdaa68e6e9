// SPDX-License-Identifier: GPL-2.0
#include "ops/admission.hpp"

#include <algorithm>
#include <utility>

#include "ops/array/running_array.hpp"
#include "ops/remember.hpp"
#include "ops/title.hpp"

namespace sbvs::ops {

void set_admission(const Context& context, const SetAdmission& request) {
    const kernel::Array array = find_array(context, request.array);
    kernel::AdmissionChange change = request.change;
    if (!array.admission.strict && std::exchange(change.strict, {}).value_or(false)) {
        throw Unavailable("the loaded module is too old for strict admission; load this release's");
    }
    context.control().set_admission(array.uuid, change);
    remember_admission(context, array.uuid);
}

AdmissionReport show_admission(const Context& context, const ShowAdmission& request) {
    AdmissionReport report{.server = context.control().server()};
    if (!request.title) {
        report.array = find_array(context, request.array);
        return report;
    }
    const FoundTitle found = find_title(context, {*request.title, request.array});
    report.title = found.name;
    report.array = found.array;
    report.room = context.control().room_for(report.array.uuid, report.title, request.rendition);
    return report;
}

std::uint32_t reserved_percent(const Context& context, const Uuid& array) {
    std::uint64_t most = 0;
    const auto weigh = [&](std::uint64_t reserved, std::uint64_t budget) {
        most = std::max(most, budget > 0 ? 100 * reserved / budget : 0);
    };
    const kernel::Server server = context.control().server();
    weigh(server.nr_streams, server.max_streams);
    weigh(server.memory_reserved, server.memory_budget);
    weigh(server.cpu_reserved.value_or(0), server.cpu_budget.value_or(0));
    const kernel::Array running = find_running(context, array).value_or(kernel::Array());
    for (const kernel::Disk& disk : running.disks) {
        weigh(disk.reserved.count(), disk.budget.count());
    }
    return std::min<std::uint64_t>(most, 100);
}

}  // namespace sbvs::ops
