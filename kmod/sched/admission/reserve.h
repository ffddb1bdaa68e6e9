/* SPDX-License-Identifier: GPL-2.0 */
/* Reserves all that a stream needs, or nothing. */
#ifndef _SBVS_SCHED_ADMISSION_RESERVE_H
#define _SBVS_SCHED_ADMISSION_RESERVE_H

#include "admission.h"
#include "sched/state/stream.h"

/*
 * Reserves bandwidth, disk time and memory, or leaves the stream with what it
 * had. Returns as sbvs_admit(). For -EAGAIN and @grant, see net/bandwidth.h.
 */
int sbvs_stream_reserve(struct sbvs_stream *stream, const struct sbvs_request *request,
			struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_ADMISSION_RESERVE_H */
