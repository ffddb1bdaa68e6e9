/* SPDX-License-Identifier: GPL-2.0 */
/* Ends streams, removes titles and stops arrays. */
#ifndef _SBVS_SCHED_CONTROL_TEARDOWN_H
#define _SBVS_SCHED_CONTROL_TEARDOWN_H

#include "sched/state/stream.h"

/* Frees the stream. Alone among these, it is called by the array's worker. */
void sbvs_stream_end(struct sbvs_stream *stream, enum sbvs_outcome outcome);

int sbvs_stream_stop(u32 id, struct sbvs_reason *reason);
/* Ends the streams that are tied to a descriptor, which is being closed. */
void sbvs_owner_close(struct sbvs_owner *owner);

/* These two refuse while there are streams, or with @force end them. */
int sbvs_title_remove(const uuid_t *uuid, const char *name, bool force, struct sbvs_reason *reason);
int sbvs_schedule_stop(const uuid_t *uuid, bool force, struct sbvs_reason *reason);

/* Only once no caller can reach the module. */
void sbvs_schedule_stop_all(void);

#endif /* _SBVS_SCHED_CONTROL_TEARDOWN_H */
