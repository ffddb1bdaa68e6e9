/* SPDX-License-Identifier: GPL-2.0 */
/* An owner is an open /dev/sbvs. The streams that are tied to it end when it closes. */
#ifndef _SBVS_SCHED_STATE_OWNER_H
#define _SBVS_SCHED_STATE_OWNER_H

#include <linux/wait.h>

#include "lib/reason.h"

/* A descriptor that streams can be tied to. They may be on any arrays. */
struct sbvs_owner {
	spinlock_t lock;	/* protects the rest, and its ties */
	struct list_head ties;
	struct list_head unread;
	u32 nr_ended;		/* of @unread, those whose streams are gone */
	s64 rested_ns;		/* when it will have run for as long as it was made to wait */
	wait_queue_head_t readers;
};

/* It is allocated with its stream, so that the stream's notice is never lost. */
struct sbvs_tie {
	struct sbvs_owner *owner;
	struct list_head in_owner;
	struct list_head in_unread;
	struct sbvs_notice notice;
};

void sbvs_owner_init(struct sbvs_owner *owner);
/* Frees the unread notices of an owner that has no streams left. */
void sbvs_owner_destroy(struct sbvs_owner *owner);

/* Keeps a program that never reads its notices from filling memory with them. */
int sbvs_owner_check_room(const struct sbvs_owner *owner, struct sbvs_reason *reason);
void sbvs_owner_tie(struct sbvs_owner *owner, struct sbvs_tie *tie, u32 stream);
/* The id of its oldest stream, or 0. */
u32 sbvs_owner_first_stream(struct sbvs_owner *owner);

/*
 * A program that serves many viewers from one thread must not spend all its time
 * waiting for a few of them. It is busy once it has waited for half of its time of late.
 */
void sbvs_owner_count_wait(struct sbvs_owner *owner, u32 wait_us);
bool sbvs_owner_is_busy(struct sbvs_owner *owner);

/* Unless the stream lingers, this unties it, and the owner frees @tie. */
void sbvs_tie_post(struct sbvs_tie *tie, const struct sbvs_notice *notice);
void sbvs_tie_withdraw_notice(struct sbvs_tie *tie);

bool sbvs_owner_has_notice(const struct sbvs_owner *owner);
bool sbvs_owner_take_notice(struct sbvs_owner *owner, struct sbvs_notice *notice);

#endif /* _SBVS_SCHED_STATE_OWNER_H */
