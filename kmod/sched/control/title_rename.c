// SPDX-License-Identifier: GPL-2.0
/* Streams point at their title, and not at its name, so a new name changes nothing for them. */

#include "sched/state/call.h"
#include "title_rename.h"

struct rename_call {
	struct sbvs_call call;
	struct sbvs_name *name;		/* NULL once the title has taken it */
	bool exchange;
};

static int rename_title(struct sbvs_call *call)
{
	struct rename_call *rename = container_of(call, struct rename_call, call);
	struct sbvs_title *other = sbvs_title_on(call->schedule, rename->name->text);
	int err;

	if (other == call->title)
		return 0;
	/* A move finds its title by name at each step, and would take it for gone. */
	if (call->title->former || (rename->exchange && other && other->former))
		return sbvs_refuse(call->reason, -EBUSY, "the title is being moved");
	if (rename->exchange) {
		if (!other)
			return sbvs_refuse_no_title(call->reason);
		sbvs_title_exchange_names(call->title, other);
		return 0;
	}
	err = sbvs_title_rename(call->title, rename->name, call->reason);
	if (!err)
		rename->name = NULL;
	return err;
}

int sbvs_rename(const uuid_t *uuid, const char *from, const char *to, bool exchange,
		struct sbvs_reason *reason)
{
	struct rename_call rename = { { rename_title, reason }, .exchange = exchange };
	int err;

	if (!to[0])
		return sbvs_refuse(reason, -EINVAL, "a title's name cannot be empty");
	rename.name = sbvs_name_alloc(to);
	if (!rename.name)
		return -ENOMEM;
	err = sbvs_call_title(&rename.call, uuid, from);
	kfree(rename.name);
	return err;
}
