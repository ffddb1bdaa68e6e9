/* SPDX-License-Identifier: GPL-2.0 */
/* Moves a playing stream's booking from one link to another. The rest of it stays as it is. */
#ifndef _SBVS_SCHED_ADMISSION_REBOOK_H
#define _SBVS_SCHED_ADMISSION_REBOOK_H

#include "sched/state/stream.h"

/* Whether it has a place in time, which the next two need. */
static inline bool sbvs_can_rebook(const struct sbvs_stream *stream)
{
	return !stream->paused && stream->feed.booked && !stream->feed.waiting;
}

/* Gives back all that it has of its link, and closes the account. */
void sbvs_rebook_leave_link(struct sbvs_stream *stream);

/*
 * Admits it to its sender's device, or returns -ENOSPC.
 * It may drop the lock, and returns -EBUSY if the stream has lost its place
 * meanwhile. For -EAGAIN and @grant, see net/bandwidth.h.
 */
int sbvs_rebook_join_link(struct sbvs_stream *stream, struct sbvs_bandwidth_grant *grant);

#endif /* _SBVS_SCHED_ADMISSION_REBOOK_H */
