// SPDX-License-Identifier: GPL-2.0
#include "ops/admission.hpp"

#include "ops/remember.hpp"
#include "ops/title.hpp"

namespace sbvs::ops {

void set_admission(const Context& context, const SetAdmission& request) {
    const Uuid array = find_array(context, request.array).uuid;
    context.control().set_admission(array, request.change);
    remember_admission(context, array);
}

AdmissionReport show_admission(const Context& context, const ShowAdmission& request) {
    AdmissionReport report{.server = context.control().server()};
    if (!request.title) {
        report.array = find_array(context, request.array);
        return report;
    }
    report.title = *request.title;
    report.array = find_array_of_title(context, {report.title, request.array});
    report.room = context.control().room_for(report.array.uuid, report.title, request.rendition);
    return report;
}

}  // namespace sbvs::ops
