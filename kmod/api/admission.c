// SPDX-License-Identifier: GPL-2.0
/* Netlink commands for an array's admission policy. */

#include "commands.h"
#include "compat.h"
#include "sched/admission/budget.h"
#include "sched/admission/headroom.h"
#include "sched/state/call.h"

int sbvs_nl_put_settings(struct sk_buff *skb, const struct sbvs_schedule *schedule)
{
	const struct sbvs_admission *admission = &schedule->admission;

	return nla_put_u32(skb, SBVS_A_POLICY, admission->settings.policy) ||
	       nla_put_u32(skb, SBVS_A_POLICY_PARAMETER, admission->settings.parameter) ||
	       nla_put_u32(skb, SBVS_A_LOOK_AHEAD, admission->ledger.look_ahead) ||
	       nla_put_u8(skb, SBVS_A_DELAYED, admission->settings.delayed) ||
	       nla_put_u8(skb, SBVS_A_SHEDDING, admission->settings.shedding) ||
	       nla_put_u8(skb, SBVS_A_STRICT, admission->settings.strict) ||
	       nla_put_u32(skb, SBVS_A_KEEP_PERCENT, admission->settings.keep_percent);
}

struct configure_call {
	struct sbvs_call call;
	struct nlattr **attrs;
};

static int configure(struct sbvs_call *call)
{
	struct nlattr **attrs = container_of(call, struct configure_call, call)->attrs;
	const struct sbvs_admission *admission = &call->schedule->admission;
	u32 look_ahead = sbvs_u32_or(attrs[SBVS_A_LOOK_AHEAD], admission->ledger.look_ahead);
	struct sbvs_settings settings = admission->settings;

	settings.policy = sbvs_u32_or(attrs[SBVS_A_POLICY], settings.policy);
	/* One policy's parameter means nothing to another. */
	settings.parameter = sbvs_u32_or(attrs[SBVS_A_POLICY_PARAMETER],
					 attrs[SBVS_A_POLICY] ? 0 : settings.parameter);
	settings.keep_percent = sbvs_u32_or(attrs[SBVS_A_KEEP_PERCENT], settings.keep_percent);
	if (attrs[SBVS_A_DELAYED])
		settings.delayed = nla_get_u8(attrs[SBVS_A_DELAYED]);
	if (attrs[SBVS_A_SHEDDING])
		settings.shedding = nla_get_u8(attrs[SBVS_A_SHEDDING]);

	if (attrs[SBVS_A_STRICT])
		settings.strict = nla_get_u8(attrs[SBVS_A_STRICT]);
	return sbvs_budget_configure(call->schedule, &settings, look_ahead, call->reason);
}

int sbvs_nl_admission_set(struct genl_info *info, struct sbvs_reason *reason)
{
	const struct nlattr *uuid = sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason);
	struct configure_call call = { { configure, reason }, info->attrs };

	return uuid ? sbvs_call_array(&call.call, nla_data(uuid)) : -EINVAL;
}

struct room {
	u32 nr_streams;
	const char *limit;
};

static int fill_room(struct sk_buff *skb, void *object)
{
	const struct room *room = object;

	return nla_put_u32(skb, SBVS_A_NR_STREAMS, room->nr_streams) ||
	       nla_put_string(skb, SBVS_A_TEXT, room->limit);
}

int sbvs_nl_admission_try(struct genl_info *info, struct sbvs_reason *reason)
{
	struct sk_buff *reply;
	int count;

	if (!sbvs_nl_need(info, SBVS_A_ARRAY, "the array", reason) ||
	    !sbvs_nl_need(info, SBVS_A_TITLE, "the title", reason))
		return -EINVAL;

	count = sbvs_headroom(nla_data(info->attrs[SBVS_A_ARRAY]),
			      nla_data(info->attrs[SBVS_A_TITLE]),
			      sbvs_u32_or(info->attrs[SBVS_A_RENDITION], 0), reason);
	if (count < 0)
		return count;
	reply = sbvs_nl_new_reply();
	if (!reply)
		return -ENOMEM;
	return sbvs_nl_reply(reply, info, fill_room, &(struct room){ count, reason->text });
}
