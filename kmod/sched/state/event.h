/* SPDX-License-Identifier: GPL-2.0 */
/* Events tell administrators what has happened to arrays, titles and streams. */
#ifndef _SBVS_SCHED_STATE_EVENT_H
#define _SBVS_SCHED_STATE_EVENT_H

#include "schedule.h"
#include "uapi/sbvs_netlink.h"

struct sbvs_event {
	enum sbvs_event_type type;
	const struct sbvs_schedule *schedule;
	const char *title;	/* or NULL */
	u32 stream;		/* or 0 */
	char text[SBVS_WHY_SIZE];
};

/* Sets the function that is given each event, or with NULL none. It must not sleep. */
void sbvs_events_listen(void (*listener)(const struct sbvs_event *event));

__printf(5, 6) void sbvs_event(const struct sbvs_schedule *schedule, const char *title, u32 stream,
			       enum sbvs_event_type type, const char *format, ...);

#define sbvs_array_event(schedule, ...) sbvs_event(schedule, NULL, 0, __VA_ARGS__)

#endif /* _SBVS_SCHED_STATE_EVENT_H */
