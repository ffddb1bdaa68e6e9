// SPDX-License-Identifier: GPL-2.0
/* Netlink commands for the server as a whole. */

#include <net/sock.h>

#include "array/pool.h"
#include "commands.h"
#include "net/capacity.h"
#include "net/cpu.h"
#include "sched/admission/quota.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/memory.h"
#include "sched/state/totals.h"

static int fill_server(struct sk_buff *skb, void *unused)
{
	struct sbvs_cache_stats cache = sbvs_cache_stats();
	struct sbvs_pool_stats pool = sbvs_pool_stats();
	struct sbvs_cpu_use cpu = sbvs_cpu_use();
	u64 used = max_t(s64, pool.total - pool.free - cache.kept_pages, 0);

	return nla_put_string(skb, SBVS_A_VERSION, SBVS_VERSION) ||
	       sbvs_nl_put_u64(skb, SBVS_A_MEMORY_BUDGET, sbvs_memory_budget() << PAGE_SHIFT) ||
	       sbvs_nl_put_u64(skb, SBVS_A_MEMORY_RESERVED, sbvs_memory_reserved() << PAGE_SHIFT) ||
	       sbvs_nl_put_u64(skb, SBVS_A_MEMORY_HELD, (u64)pool.total << PAGE_SHIFT) ||
	       sbvs_nl_put_u64(skb, SBVS_A_MEMORY_USED, used << PAGE_SHIFT) ||
	       nla_put_u32(skb, SBVS_A_CPU_BUDGET, cpu.budget) ||
	       nla_put_u32(skb, SBVS_A_CPU_RESERVED, cpu.reserved) ||
	       nla_put_u32(skb, SBVS_A_NET_CYCLE_US, sbvs_net_cycle_ns() / NSEC_PER_USEC) ||
	       nla_put_u32(skb, SBVS_A_NR_STREAMS, sbvs_nr_streams()) ||
	       nla_put_u32(skb, SBVS_A_MAX_STREAMS, sbvs_max_streams()) ||
	       sbvs_nl_put_u64(skb, SBVS_A_CACHE_BYTES, cache.kept_pages << PAGE_SHIFT) ||
	       sbvs_nl_put_u64(skb, SBVS_A_CACHE_HITS, cache.hits) ||
	       sbvs_nl_put_u64(skb, SBVS_A_CACHE_MISSES, cache.misses);
}

int sbvs_nl_server_get(struct genl_info *info, struct sbvs_reason *reason)
{
	struct sk_buff *reply = sbvs_nl_new_reply();

	return reply ? sbvs_nl_reply(reply, info, fill_server, NULL) : -ENOMEM;
}

static int put_refusals(struct sk_buff *skb, enum sbvs_resource resource, u64 count)
{
	struct nlattr *nest = nla_nest_start(skb, SBVS_A_REFUSALS);

	if (!nest || nla_put_u32(skb, SBVS_A_RESOURCE, resource) ||
	    sbvs_nl_put_u64(skb, SBVS_A_NR_REFUSALS, count))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_census(struct sk_buff *skb, enum sbvs_state state, u32 count)
{
	struct nlattr *nest = nla_nest_start(skb, SBVS_A_CENSUS);

	if (!nest || nla_put_u32(skb, SBVS_A_STATE, state) ||
	    nla_put_u32(skb, SBVS_A_NR_STREAMS, count))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int fill_totals(struct sk_buff *skb, void *object)
{
	const struct sbvs_totals *totals = object;
	int full;
	u32 i;

	full = sbvs_nl_put_counters(skb, &totals->counters) ||
	       nla_put_u32(skb, SBVS_A_NR_QUEUED, totals->nr_queued) ||
	       sbvs_nl_put_u64(skb, SBVS_A_PLAYS, totals->plays);
	for (i = SBVS_RESOURCE_DISK; !full && i < ARRAY_SIZE(totals->refusals); i++)
		full = put_refusals(skb, i, totals->refusals[i]);
	for (i = SBVS_STATE_WAITING; !full && i < ARRAY_SIZE(totals->census); i++)
		full = put_census(skb, i, totals->census[i]);
	return full;
}

int sbvs_nl_totals_get(struct genl_info *info, struct sbvs_reason *reason)
{
	struct sk_buff *reply = sbvs_nl_new_reply();
	struct sbvs_totals totals;

	if (!reply)
		return -ENOMEM;
	sbvs_totals_read(&totals);
	return sbvs_nl_reply(reply, info, fill_totals, &totals);
}

static int fill_bandwidth(struct sk_buff *skb, void *object)
{
	const struct sbvs_device_use *use = object;

	return nla_put_u32(skb, SBVS_A_IFINDEX, use->ifindex) ||
	       nla_put_string(skb, SBVS_A_IFNAME, use->name) ||
	       sbvs_nl_put_u64(skb, SBVS_A_CAPACITY, use->capacity * 1000) ||
	       sbvs_nl_put_u64(skb, SBVS_A_RESERVED, use->reserved * 1000) ||
	       sbvs_nl_put_u64(skb, SBVS_A_LEFT, use->left * 1000) ||
	       nla_put_string(skb, SBVS_A_PORT, use->port) ||
	       (use->is_set && nla_put_flag(skb, SBVS_A_CAPACITY_SET)) ||
	       (use->overbooked && nla_put_flag(skb, SBVS_A_OVERBOOKED)) ||
	       nla_put_u32(skb, SBVS_A_NR_STREAMS, use->nr_streams);
}

int sbvs_nl_bandwidth_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct sbvs_device_use use;
	int err = 0;

	while (!err && sbvs_device_use_from(sock_net(cb->skb->sk), cb->args[0], &use)) {
		err = sbvs_nl_dump_one(skb, cb, fill_bandwidth, &use);
		cb->args[0] = (long)use.ifindex + !err;
	}
	return skb->len ?: err;
}

int sbvs_nl_bandwidth_set(struct sk_buff *request, struct genl_info *info,
			  struct sbvs_reason *reason)
{
	const struct nlattr *name, *capacity;
	u64 bits;

	if (!netlink_capable(request, CAP_NET_ADMIN))
		return sbvs_refuse(reason, -EPERM, "that needs CAP_NET_ADMIN; run it as root");
	name = sbvs_nl_need(info, SBVS_A_IFNAME, "the device's name", reason);
	capacity = name ? sbvs_nl_need(info, SBVS_A_CAPACITY, "the capacity", reason) : NULL;
	if (!capacity)
		return -EINVAL;

	bits = nla_get_u64(capacity);
	if (bits && (bits < SBVS_MIN_CAPACITY || bits > SBVS_MAX_CAPACITY))
		return sbvs_refuse(reason, -ERANGE, "a capacity must be from 1 kb/s to 2 Tb/s");
	if (!dev_valid_name(nla_data(name)))
		return sbvs_refuse(reason, -EINVAL, "no network device can have that name");
	if (!strcmp(nla_data(name), "lo"))
		return sbvs_refuse(reason, -EINVAL, "streams are not booked on loopback");
	return sbvs_capacity_set(genl_info_net(info), nla_data(name), div_u64(bits, 1000));
}
