/* SPDX-License-Identifier: GPL-2.0 */
/* Admits a stream to all that it needs, or to nothing. */
#ifndef _SBVS_SCHED_ADMISSION_RESERVE_H
#define _SBVS_SCHED_ADMISSION_RESERVE_H

#include "admission.h"

/*
 * Gives the stream a new demand, or leaves it with what it had. It is known to
 * fit, but is booked only when the stream is cued. Returns as sbvs_decide(), and
 * may drop the lock first. For -EAGAIN and @grant, see net/bandwidth.h.
 */
int sbvs_stream_reserve(struct sbvs_stream *stream, const struct sbvs_request *request,
			struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason);
/* Gives back its booking and its demand. */
void sbvs_stream_unreserve(struct sbvs_stream *stream);

#endif /* _SBVS_SCHED_ADMISSION_RESERVE_H */
