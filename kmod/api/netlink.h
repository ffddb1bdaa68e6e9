/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_API_NETLINK_H
#define _SBVS_API_NETLINK_H

#include <net/genetlink.h>

#include "sched/state/event.h"
#include "sched/state/stream.h"

extern struct genl_family sbvs_family;

int sbvs_netlink_init(void);
void sbvs_netlink_exit(void);

/* Writes the attributes of @object. Returns nonzero if they do not fit. */
typedef int sbvs_nl_fill_t(struct sk_buff *skb, void *object);

/* Builds the reply in a message that was allocated before anything was changed. */
struct sk_buff *sbvs_nl_new_reply(void);
int sbvs_nl_reply(struct sk_buff *reply, struct genl_info *info, sbvs_nl_fill_t *fill,
		  void *object);

/* Adds the message of @object to a dump. */
int sbvs_nl_dump_one(struct sk_buff *skb, struct netlink_callback *cb, sbvs_nl_fill_t *fill,
		     void *object);

/* Dumps those of @objects that @visible, if given, allows. Takes sbvs_lock. */
int sbvs_nl_dump(struct sk_buff *skb, struct netlink_callback *cb, struct xarray *objects,
		 sbvs_nl_fill_t *fill, bool (*visible)(struct sk_buff *request, void *object));

/* Returns the attribute, or NULL with a sentence that names it. */
const struct nlattr *sbvs_nl_need(struct genl_info *info, enum sbvs_attr type, const char *name,
				  struct sbvs_reason *reason);

static inline int sbvs_nl_put_u64(struct sk_buff *skb, int type, u64 value)
{
	/* Every set of attributes has its padding in the same place. */
	return nla_put_u64_64bit(skb, type, value, SBVS_A_PAD);
}

/* server.c */
int sbvs_nl_server_get(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_totals_get(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_bandwidth_dump(struct sk_buff *skb, struct netlink_callback *cb);

/* arrays.c */
extern const struct nla_policy sbvs_nl_disk_policy[SBVS_DISK_A_MAX + 1];
int sbvs_nl_put_array(struct sk_buff *skb, const struct sbvs_schedule *schedule);
int sbvs_nl_array_start(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_array_stop(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_array_add_disk(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_array_replace_disk(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_array_dump(struct sk_buff *skb, struct netlink_callback *cb);
int sbvs_nl_cycle_times_dump(struct sk_buff *skb, struct netlink_callback *cb);

/* admission.c */
int sbvs_nl_put_settings(struct sk_buff *skb, const struct sbvs_schedule *schedule);
int sbvs_nl_admission_set(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_admission_try(struct genl_info *info, struct sbvs_reason *reason);

/* titles.c */
int sbvs_nl_title_pin(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_title_del(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_title_get(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_title_dump(struct sk_buff *skb, struct netlink_callback *cb);

/* streams.c */
int sbvs_nl_put_counters(struct sk_buff *skb, const struct sbvs_counters *counters);
int sbvs_nl_stream_get(struct sk_buff *request, struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_stream_set(struct sk_buff *request, struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_stream_stop(struct sk_buff *request, struct genl_info *info,
			struct sbvs_reason *reason);
int sbvs_nl_stream_dump(struct sk_buff *skb, struct netlink_callback *cb);

/* events.c */
void sbvs_nl_broadcast(const struct sbvs_event *event);

#endif /* _SBVS_API_NETLINK_H */
