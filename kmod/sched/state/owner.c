// SPDX-License-Identifier: GPL-2.0
/* Queues the notices of an owner's streams until it reads them. */

#include <linux/slab.h>

#include "owner.h"

#define MAX_UNREAD 65536

void sbvs_owner_init(struct sbvs_owner *owner)
{
	INIT_LIST_HEAD(&owner->streams);
	INIT_LIST_HEAD(&owner->unread);
	init_waitqueue_head(&owner->readers);
}

void sbvs_owner_destroy(struct sbvs_owner *owner)
{
	struct sbvs_queued_notice *queued, *next;

	list_for_each_entry_safe(queued, next, &owner->unread, node)
		kfree(queued);
}

int sbvs_owner_check_room(const struct sbvs_owner *owner, struct sbvs_reason *reason)
{
	if (owner->nr_ended >= MAX_UNREAD)
		return sbvs_refuse(reason, -ENOBUFS, "the descriptor has %u unread notices",
				   owner->nr_ended);
	return 0;
}

void sbvs_owner_post(struct sbvs_owner *owner, struct sbvs_queued_notice *queued)
{
	lockdep_assert_held(&sbvs_lock);

	list_move_tail(&queued->node, &owner->unread);
	owner->nr_ended += !queued->body.lingers;
	wake_up_interruptible(&owner->readers);
}

bool sbvs_owner_has_notice(const struct sbvs_owner *owner)
{
	return !list_empty(&owner->unread);
}

bool sbvs_owner_take_notice(struct sbvs_owner *owner, struct sbvs_notice *notice)
{
	struct sbvs_queued_notice *queued;

	mutex_lock(&sbvs_lock);
	queued = list_first_entry_or_null(&owner->unread, struct sbvs_queued_notice, node);
	if (queued) {
		*notice = queued->body;
		list_del_init(&queued->node);
		if (!notice->lingers) {
			owner->nr_ended--;
			kfree(queued);
		}
	}
	mutex_unlock(&sbvs_lock);
	return queued;
}
