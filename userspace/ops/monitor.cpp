// SPDX-License-Identifier: GPL-2.0
#include "ops/monitor.hpp"

namespace sbvs::ops {

kernel::Snapshot take_snapshot(const Context& context) {
    return context.host().snapshot();
}

void follow_events(const Context& context, const ArrayName& array,
                   const ForEach<kernel::Event>& on_event) {
    const auto events = context.host().open_events();
    context.observer().note("Waiting for events");
    while (!context.stop_requested()) {
        context.wait_readable(events->fd());
        for (const kernel::Event& event : events->read()) {
            if (!array || !event.array ||
                names_array(*array, event.array_name.value_or(""), *event.array)) {
                on_event(event);
            }
        }
    }
}

}  // namespace sbvs::ops
