/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A call is a program's request, which an array's worker carries out for it. The
 * program holds no lock meanwhile, so nothing that is done to it can delay a cycle.
 */
#ifndef _SBVS_SCHED_STATE_CALL_H
#define _SBVS_SCHED_STATE_CALL_H

#include <linux/completion.h>

#include "stream.h"

/* Its user embeds it with the arguments, and sets the first two members. */
struct sbvs_call {
	/* Runs under the array's lock, with those of the next three that the call is about. */
	int (*func)(struct sbvs_call *call);
	struct sbvs_reason *reason;

	struct sbvs_schedule *schedule;
	struct sbvs_title *title;
	struct sbvs_stream *stream;

	const char *name;
	u32 id;
	int result;
	struct sbvs_deferred item;
	struct completion done;
};

/* These return what @func does, or why there is no such thing. */
int sbvs_call_array(struct sbvs_call *call, const uuid_t *uuid);
/* Looks on one array, or with no @uuid on all of them. */
int sbvs_call_title(struct sbvs_call *call, const uuid_t *uuid, const char *name);
int sbvs_call_stream(struct sbvs_call *call, u32 id);
/* For an array that the caller has a reference to, and with a @name for its title. */
int sbvs_call_on(struct sbvs_call *call, struct sbvs_array *array, const char *name);

#endif /* _SBVS_SCHED_STATE_CALL_H */
