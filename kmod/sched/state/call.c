// SPDX-License-Identifier: GPL-2.0
/* Finds the array that a call is for, hands the call to its worker, and waits for the result. */

#include "call.h"

/* What the caller found may have gone since. */
static int look_up(struct sbvs_call *call)
{
	if (call->id) {
		call->stream = xa_load(&sbvs_streams, call->id);
		return call->stream ? 0 : sbvs_refuse_no_stream(call->id, call->reason);
	}
	if (call->schedule->stopped)
		return sbvs_refuse(call->reason, -ENODEV, "the array was stopped");
	if (call->name) {
		call->title = sbvs_title_on(call->schedule, call->name);
		return call->title ? 0 : sbvs_refuse_no_title(call->reason);
	}
	return 0;
}

static void run(struct sbvs_deferred *item)
{
	struct sbvs_call *call = container_of(item, struct sbvs_call, item);

	call->result = look_up(call) ?: call->func(call);
	complete(&call->done);
}

int sbvs_call_on(struct sbvs_call *call, struct sbvs_array *array, const char *name)
{
	call->schedule = array->user;
	call->name = name;
	init_completion(&call->done);
	sbvs_deferred_init(&call->item, run);
	call->item.is_call = true;
	call->item.worker = &call->schedule->worker;
	sbvs_deferred_queue(&call->item);
	wait_for_completion(&call->done);
	return call->result;
}

static int call_and_put(struct sbvs_call *call, struct sbvs_array *array, const char *name)
{
	int result;

	if (IS_ERR(array))
		return PTR_ERR(array);
	result = sbvs_call_on(call, array, name);
	sbvs_array_put(array);
	return result;
}

int sbvs_call_array(struct sbvs_call *call, const uuid_t *uuid)
{
	return call_and_put(call, sbvs_schedule_get_array(uuid, call->reason), NULL);
}

int sbvs_call_title(struct sbvs_call *call, const uuid_t *uuid, const char *name)
{
	struct sbvs_array *array;
	struct sbvs_title *title;

	rcu_read_lock();
	title = sbvs_title_find(uuid, name, call->reason);
	array = IS_ERR(title) ? ERR_CAST(title) : sbvs_array_get(title->schedule->array);
	rcu_read_unlock();
	return call_and_put(call, array, name);
}

int sbvs_call_stream(struct sbvs_call *call, u32 id)
{
	struct sbvs_stream *stream;
	struct sbvs_array *array;

	call->id = id;
	rcu_read_lock();
	stream = xa_load(&sbvs_streams, id);
	array = stream ? sbvs_array_get(stream->title->schedule->array) :
			 ERR_PTR(sbvs_refuse_no_stream(id, call->reason));
	rcu_read_unlock();
	return call_and_put(call, array, NULL);
}
