/* SPDX-License-Identifier: GPL-2.0 */
/* Starts a stream. */
#ifndef _SBVS_SCHED_CONTROL_STREAM_START_H
#define _SBVS_SCHED_CONTROL_STREAM_START_H

#include "sched/state/stream.h"

/* Returns the new stream's id. Needs no lock. */
int sbvs_stream_start(const struct sbvs_stream_args *args, struct sbvs_owner *owner,
		      struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_STREAM_START_H */
