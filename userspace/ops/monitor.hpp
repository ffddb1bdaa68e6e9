// SPDX-License-Identifier: GPL-2.0
// The operations that watch the whole server.
#pragma once

#include "ops/array.hpp"

namespace sbvs::ops {

// The figures that anyone may know, as `top` and the metrics show them.
kernel::Snapshot take_snapshot(const Context& context);

// Hands over events until a stop is requested: those of one array or of all, and those that belong
// to none. No event is missed after the observer's first note.
void follow_events(const Context& context, const ArrayName& array,
                   const ForEach<kernel::Event>& on_event);

}  // namespace sbvs::ops
