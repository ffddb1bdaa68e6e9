/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who may write to an array. The holder of the catalog lock may write anywhere.
 * It may also take a lease, and go on writing there after it has unlocked.
 */
#ifndef _SBVS_ARRAY_WRITER_H
#define _SBVS_ARRAY_WRITER_H

#include <linux/mutex.h>
#include <linux/wait.h>

#include "lib/reason.h"
#include "uapi/sbvs_ioctl.h"

struct sbvs_array;

/* One for each open descriptor. */
struct sbvs_writer {
	struct sbvs_array *array;	/* set once, by its first lock; has a reference */
	struct list_head in_lessees;
	struct sbvs_lease_extent *lease;	/* in ascending order */
	u32 nr_extents;
};

/* One for each array. */
struct sbvs_writers {
	struct mutex lock;		/* protects all this, and the lessees' leases */
	struct sbvs_writer *locker;
	struct list_head lessees;
	bool retired;
	unsigned long changes;		/* counts what may have freed the catalog lock */
	wait_queue_head_t waiters;
};

static inline void sbvs_writers_init(struct sbvs_writers *writers)
{
	mutex_init(&writers->lock);
	INIT_LIST_HEAD(&writers->lessees);
	init_waitqueue_head(&writers->waiters);
}

/* From now on nobody gets the catalog lock. Fails if there is a writer, unless @force. */
bool sbvs_writers_retire(struct sbvs_writers *writers, bool force);

void sbvs_writer_init(struct sbvs_writer *writer);
void sbvs_writer_close(struct sbvs_writer *writer);

/* @flags are SBVS_LOCK_*. */
int sbvs_writer_lock(struct sbvs_writer *writer, struct sbvs_array *array, u32 flags,
		     struct sbvs_reason *reason);

/* What follows is for a writer that has an array. */

int sbvs_writer_check_lock(struct sbvs_writer *writer, struct sbvs_reason *reason);
int sbvs_writer_unlock(struct sbvs_writer *writer, struct sbvs_reason *reason);
int sbvs_writer_check_writes(struct sbvs_writer *writer, const struct sbvs_transfer *transfers,
			     u32 count, struct sbvs_reason *reason);

/* Takes over @extents, which are from kvmalloc(), even if it fails. */
int sbvs_writer_set_lease(struct sbvs_writer *writer, struct sbvs_lease_extent *extents, u32 count,
			  struct sbvs_reason *reason);
/* Copies up to @room of the other writers' extents, and returns how many there are. */
int sbvs_writer_list_others(struct sbvs_writer *writer, struct sbvs_lease_extent *extents,
			    u32 room);

static inline int sbvs_refuse_unlocked(struct sbvs_reason *reason)
{
	return sbvs_refuse(reason, -ENOLCK, "that needs the array's catalog lock");
}

#endif /* _SBVS_ARRAY_WRITER_H */
