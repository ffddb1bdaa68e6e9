// SPDX-License-Identifier: GPL-2.0
/* Defines the tracepoints that trace.h declares. */

/* The events look into these, which their other users need not see. */
#include "lib/text.h"
#include "rether/node.h"
#include "sched/state/schedule.h"

/* sparse cannot follow the tracing macros. */
#ifndef __CHECKER__
#define CREATE_TRACE_POINTS
#include "trace.h"
#endif
