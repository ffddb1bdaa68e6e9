// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps one user or one address from taking the whole server. Past its quota it
 * still gets streams while there is plenty of room, but not the last of it.
 */

#include <linux/moduleparam.h>

#include "account.h"
#include "quota.h"

/* How full the server may get with streams that are past a quota. */
#define ADDRESS_PERCENT	50
#define USER_PERCENT	90

static unsigned int max_streams = 16384;
module_param(max_streams, uint, 0644);
MODULE_PARM_DESC(max_streams, "Most streams at once, on all arrays (default 16384, at most 65536)");

static unsigned int address_streams = 8;
module_param(address_streams, uint, 0644);
MODULE_PARM_DESC(address_streams, "Streams to one address on a half full server (default 8)");

static unsigned int user_streams = 64;
module_param(user_streams, uint, 0644);
MODULE_PARM_DESC(user_streams, "Streams of one user on a nearly full server (default 64)");

static int server_uid = -1;
module_param(server_uid, int, 0644);
MODULE_PARM_DESC(server_uid, "A user who serves viewers, and has no user_streams (default none)");

static atomic_t nr_streams;

u32 sbvs_nr_streams(void)
{
	return atomic_read(&nr_streams);
}

u32 sbvs_max_streams(void)
{
	return min(READ_ONCE(max_streams), SBVS_STREAM_LIMIT);
}

static int refuse_streams(struct sbvs_reason *reason)
{
	reason->lacking = SBVS_RESOURCE_STREAMS;
	return sbvs_refuse(reason, -ENOSPC,
			   "too many streams: it needs 1, and 0 of max_streams %u are left",
			   sbvs_max_streams());
}

int sbvs_quota_add_stream(struct sbvs_reason *reason)
{
	if (atomic_inc_return(&nr_streams) <= sbvs_max_streams())
		return 0;
	atomic_dec(&nr_streams);
	return refuse_streams(reason);
}

void sbvs_quota_remove_stream(void)
{
	atomic_dec(&nr_streams);
}

int sbvs_quota_check_streams(u32 count, struct sbvs_reason *reason)
{
	return sbvs_nr_streams() + count <= sbvs_max_streams() ? 0 : refuse_streams(reason);
}

static bool is_within(const struct sbvs_stream *stream, const struct sbvs_demand *demand,
		      u32 percent)
{
	const struct sbvs_ledger *ledger = &stream->title->schedule->admission.ledger;
	struct sbvs_shortfall unused;

	return sbvs_nr_streams() * 100 <= sbvs_max_streams() * percent &&
	       (!sbvs_has_disk_time(demand) ||
		sbvs_mean_fits(ledger, &demand->mean, percent, &unused)) &&
	       sbvs_accounts_within(demand, percent);
}

static bool user_has(const struct sbvs_stream *stream, u32 count)
{
	const struct sbvs_stream *other;
	unsigned long id;

	rcu_read_lock();
	xa_for_each(&sbvs_streams, id, other) {
		if (!count)
			break;
		count -= other != stream && uid_eq(other->cred->euid, stream->cred->euid);
	}
	rcu_read_unlock();
	return !count;
}

static int refuse_quota(const char *who, const char *parameter, u32 quota, u32 percent,
			struct sbvs_reason *reason)
{
	reason->lacking = SBVS_RESOURCE_QUOTA;
	return sbvs_refuse(reason, -ENOSPC,
			   "too many streams for one %s: %s allows %u once the server is %u%% full",
			   who, parameter, quota, percent);
}

int sbvs_quota_check(const struct sbvs_stream *stream, const struct sbvs_demand *demand,
		     struct sbvs_reason *reason)
{
	const struct sbvs_address *to = stream->playout.sender.address;
	u32 quota = READ_ONCE(address_streams);

	if (stream->by_admin)
		return 0;
	/* A stream that has an id is among its address's already. */
	if (to->is_viewer && READ_ONCE(to->slots.total) - !!stream->id >= quota &&
	    !is_within(stream, demand, ADDRESS_PERCENT))
		return refuse_quota("address", "address_streams", quota, ADDRESS_PERCENT, reason);

	quota = READ_ONCE(user_streams);
	if (from_kuid(&init_user_ns, stream->cred->euid) != (uid_t)READ_ONCE(server_uid) &&
	    !is_within(stream, demand, USER_PERCENT) && user_has(stream, quota))
		return refuse_quota("user", "user_streams", quota, USER_PERCENT, reason);
	return 0;
}
