/* SPDX-License-Identifier: GPL-2.0 */
/* Limits on the number of streams: in all, for one user, and to one address. */
#ifndef _SBVS_SCHED_ADMISSION_QUOTA_H
#define _SBVS_SCHED_ADMISSION_QUOTA_H

#include "sched/state/stream.h"

#define SBVS_STREAM_LIMIT 65536U

u32 sbvs_nr_streams(void);
u32 sbvs_max_streams(void);

/* Counts one more stream, unless that makes too many. */
int sbvs_quota_add_stream(struct sbvs_reason *reason);
void sbvs_quota_remove_stream(void);
/* Whether there could be @count more, without counting them. */
int sbvs_quota_check_streams(u32 count, struct sbvs_reason *reason);

/* Whether @stream's user and address may have its @demand, which is charged already. */
int sbvs_quota_check(const struct sbvs_stream *stream, const struct sbvs_demand *demand,
		     struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_ADMISSION_QUOTA_H */
