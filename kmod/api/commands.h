/* SPDX-License-Identifier: GPL-2.0 */
/* The handlers of the netlink commands, by the file that has them. */
#ifndef _SBVS_API_COMMANDS_H
#define _SBVS_API_COMMANDS_H

#include "message.h"
#include "sched/state/event.h"
#include "sched/state/stream.h"

/* server.c */
int sbvs_nl_server_get(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_totals_get(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_bandwidth_dump(struct sk_buff *skb, struct netlink_callback *cb);
int sbvs_nl_bandwidth_set(struct sk_buff *request, struct genl_info *info,
			  struct sbvs_reason *reason);

/* arrays.c */
extern const struct nla_policy sbvs_nl_disk_policy[SBVS_DISK_A_MAX + 1];
int sbvs_nl_put_array(struct sk_buff *skb, const struct sbvs_schedule *schedule);
int sbvs_nl_array_start(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_array_stop(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_array_add_disk(struct genl_info *info, struct sbvs_reason *reason);
int sbvs_nl_array_calibrate(struct genl_info *info, struct sbvs_reason *reason);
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
int sbvs_nl_title_rename(struct genl_info *info, struct sbvs_reason *reason);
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

#endif /* _SBVS_API_COMMANDS_H */
