/* SPDX-License-Identifier: GPL-2.0 */
/* An owner is an open /dev/sbvs. The streams that are tied to it end when it closes. */
#ifndef _SBVS_SCHED_STATE_OWNER_H
#define _SBVS_SCHED_STATE_OWNER_H

#include <linux/wait.h>

#include "schedule.h"

/* A descriptor that streams can be tied to. */
struct sbvs_owner {
	struct list_head streams;
	struct list_head unread;
	u32 nr_ended;		/* of @unread, those whose streams are gone */
	wait_queue_head_t readers;
};

/* A tied stream's notice. It is allocated with the stream, so that it is never lost. */
struct sbvs_queued_notice {
	struct list_head node;
	struct sbvs_notice body;
};

void sbvs_owner_init(struct sbvs_owner *owner);

/* Frees the unread notices of an owner that has no streams left. Needs no lock. */
void sbvs_owner_destroy(struct sbvs_owner *owner);

/* Keeps a program that never reads its notices from filling memory with them. */
int sbvs_owner_check_room(const struct sbvs_owner *owner, struct sbvs_reason *reason);

/* Unless its stream lingers, the owner frees @queued. */
void sbvs_owner_post(struct sbvs_owner *owner, struct sbvs_queued_notice *queued);

/* These two need no lock held. */
bool sbvs_owner_has_notice(const struct sbvs_owner *owner);
bool sbvs_owner_take_notice(struct sbvs_owner *owner, struct sbvs_notice *notice);

#endif /* _SBVS_SCHED_STATE_OWNER_H */
