// SPDX-License-Identifier: GPL-2.0
/* Queues the notices of an owner's streams until it reads them. */

#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "owner.h"

#define MAX_UNREAD	65536
#define MAX_UNRESTED_NS	(50 * NSEC_PER_MSEC)

void sbvs_owner_init(struct sbvs_owner *owner)
{
	spin_lock_init(&owner->lock);
	INIT_LIST_HEAD(&owner->ties);
	INIT_LIST_HEAD(&owner->unread);
	init_waitqueue_head(&owner->readers);
}

void sbvs_owner_destroy(struct sbvs_owner *owner)
{
	struct sbvs_tie *tie, *next;

	list_for_each_entry_safe(tie, next, &owner->unread, in_unread)
		kfree(tie);
}

int sbvs_owner_check_room(const struct sbvs_owner *owner, struct sbvs_reason *reason)
{
	u32 nr_ended = READ_ONCE(owner->nr_ended);

	if (nr_ended >= MAX_UNREAD)
		return sbvs_refuse(reason, -ENOBUFS, "the descriptor has %u unread notices",
				   nr_ended);
	return 0;
}

void sbvs_owner_tie(struct sbvs_owner *owner, struct sbvs_tie *tie, u32 stream)
{
	tie->owner = owner;
	tie->notice.stream = stream;
	INIT_LIST_HEAD(&tie->in_unread);
	spin_lock(&owner->lock);
	list_add_tail(&tie->in_owner, &owner->ties);
	spin_unlock(&owner->lock);
}

u32 sbvs_owner_first_stream(struct sbvs_owner *owner)
{
	struct sbvs_tie *tie;
	u32 stream;

	spin_lock(&owner->lock);
	tie = list_first_entry_or_null(&owner->ties, struct sbvs_tie, in_owner);
	stream = tie ? tie->notice.stream : 0;
	spin_unlock(&owner->lock);
	return stream;
}

void sbvs_owner_count_wait(struct sbvs_owner *owner, u32 wait_us)
{
	s64 now = ktime_get();

	spin_lock(&owner->lock);
	owner->rested_ns = max(owner->rested_ns, now) + 2 * wait_us * NSEC_PER_USEC;
	spin_unlock(&owner->lock);
}

bool sbvs_owner_is_busy(struct sbvs_owner *owner)
{
	bool busy;

	spin_lock(&owner->lock);
	busy = owner->rested_ns - ktime_get() > MAX_UNRESTED_NS;
	spin_unlock(&owner->lock);
	return busy;
}

void sbvs_tie_post(struct sbvs_tie *tie, const struct sbvs_notice *notice)
{
	struct sbvs_owner *owner = tie->owner;

	spin_lock(&owner->lock);
	tie->notice = *notice;
	list_move_tail(&tie->in_unread, &owner->unread);
	if (!notice->lingers) {
		list_del(&tie->in_owner);
		owner->nr_ended++;
	}
	/* Under the lock, since an owner with no ties left may be freed at once. */
	wake_up_interruptible(&owner->readers);
	spin_unlock(&owner->lock);
}

void sbvs_tie_withdraw_notice(struct sbvs_tie *tie)
{
	spin_lock(&tie->owner->lock);
	list_del_init(&tie->in_unread);
	spin_unlock(&tie->owner->lock);
}

bool sbvs_owner_has_notice(const struct sbvs_owner *owner)
{
	return !list_empty(&owner->unread);
}

bool sbvs_owner_take_notice(struct sbvs_owner *owner, struct sbvs_notice *notice)
{
	struct sbvs_tie *tie;

	spin_lock(&owner->lock);
	tie = list_first_entry_or_null(&owner->unread, struct sbvs_tie, in_unread);
	if (tie) {
		*notice = tie->notice;
		list_del_init(&tie->in_unread);
		if (!notice->lingers) {
			owner->nr_ended--;
			kfree(tie);
		}
	}
	spin_unlock(&owner->lock);
	return tie;
}
