// SPDX-License-Identifier: GPL-2.0
/* Defines the generic netlink family of uapi/sbvs_netlink.h, and dispatches its commands. */

#include <linux/module.h>

#include "commands.h"
#include "compat.h"
#include "netlink.h"

/* Enough for an array that has SBVS_MAX_DISKS. */
#define DUMP_SIZE	28000

static const struct nla_policy policy[SBVS_A_MAX + 1] = {
	[SBVS_A_FORCE]		= { .type = NLA_FLAG },
	[SBVS_A_ARRAY]		= NLA_POLICY_EXACT_LEN(SBVS_UUID_SIZE),
	[SBVS_A_ARRAY_NAME]	= { .type = NLA_NUL_STRING, .len = SBVS_ARRAY_NAME_SIZE - 1 },
	[SBVS_A_CYCLE_US]	= { .type = NLA_U32 },
	[SBVS_A_DISK]		= NLA_POLICY_NESTED(sbvs_nl_disk_policy),
	[SBVS_A_TITLE]		= { .type = NLA_NUL_STRING, .len = SBVS_TITLE_NAME_SIZE - 1 },
	[SBVS_A_NEW_TITLE]	= { .type = NLA_NUL_STRING, .len = SBVS_TITLE_NAME_SIZE - 1 },
	[SBVS_A_EXCHANGE]	= { .type = NLA_FLAG },
	[SBVS_A_STREAM]		= { .type = NLA_U32 },
	[SBVS_A_POSITION_US]	= { .type = NLA_U64 },
	[SBVS_A_UNTIL_US]	= { .type = NLA_U64 },
	[SBVS_A_SCALE]		= { .type = NLA_S32 },
	[SBVS_A_SPEED]		= { .type = NLA_U32 },
	[SBVS_A_RENDITION]	= { .type = NLA_U32 },
	[SBVS_A_RTP_TIME]	= { .type = NLA_U32 },
	[SBVS_A_PAUSED]		= NLA_POLICY_MAX(NLA_U8, 1),
	[SBVS_A_SKIP_US]	= { .type = NLA_S64 },
	[SBVS_A_HOLD_CYCLES]	= { .type = NLA_U32 },
	[SBVS_A_POLICY]		= { .type = NLA_U32 },
	[SBVS_A_POLICY_PARAMETER] = { .type = NLA_U32 },
	[SBVS_A_LOOK_AHEAD]	= { .type = NLA_U32 },
	[SBVS_A_DELAYED]	= NLA_POLICY_MAX(NLA_U8, 1),
	[SBVS_A_KEEP_PERCENT]	= { .type = NLA_U32 },
	[SBVS_A_PINNED]		= NLA_POLICY_MAX(NLA_U8, 1),
	[SBVS_A_MEMBER]		= { .type = NLA_U32 },
	[SBVS_A_SHEDDING]	= NLA_POLICY_MAX(NLA_U8, 1),
	[SBVS_A_IFNAME]		= { .type = NLA_NUL_STRING, .len = IFNAMSIZ - 1 },
	[SBVS_A_CAPACITY]	= { .type = NLA_U64 },
	[SBVS_A_STRICT]		= NLA_POLICY_MAX(NLA_U8, 1),
};

static int start_large_dump(struct netlink_callback *cb)
{
	cb->min_dump_alloc = DUMP_SIZE;
	return 0;
}

static int check_admin(struct sk_buff *request, struct sbvs_reason *reason)
{
	if (!netlink_capable(request, CAP_SYS_ADMIN))
		return sbvs_refuse(reason, -EPERM, "that needs CAP_SYS_ADMIN; run it as root");
	return 0;
}

static int call(struct sk_buff *request, struct genl_info *info, struct sbvs_reason *reason)
{
	switch (info->genlhdr->cmd) {
	case SBVS_CMD_SERVER_GET:
		return sbvs_nl_server_get(info, reason);
	case SBVS_CMD_TOTALS_GET:
		return sbvs_nl_totals_get(info, reason);
	case SBVS_CMD_ARRAY_START:
		return check_admin(request, reason) ?: sbvs_nl_array_start(info, reason);
	case SBVS_CMD_ARRAY_STOP:
		return check_admin(request, reason) ?: sbvs_nl_array_stop(info, reason);
	case SBVS_CMD_TITLE_DEL:
		return check_admin(request, reason) ?: sbvs_nl_title_del(info, reason);
	case SBVS_CMD_ARRAY_ADD_DISK:
		return check_admin(request, reason) ?: sbvs_nl_array_add_disk(info, reason);
	case SBVS_CMD_ARRAY_REPLACE_DISK:
		return check_admin(request, reason) ?: sbvs_nl_array_replace_disk(info, reason);
	case SBVS_CMD_ARRAY_CALIBRATE:
		return check_admin(request, reason) ?: sbvs_nl_array_calibrate(info, reason);
	case SBVS_CMD_ADMISSION_SET:
		return check_admin(request, reason) ?: sbvs_nl_admission_set(info, reason);
	case SBVS_CMD_ADMISSION_TRY:
		return check_admin(request, reason) ?: sbvs_nl_admission_try(info, reason);
	case SBVS_CMD_TITLE_PIN:
		return check_admin(request, reason) ?: sbvs_nl_title_pin(info, reason);
	case SBVS_CMD_TITLE_RENAME:
		return check_admin(request, reason) ?: sbvs_nl_title_rename(info, reason);
	case SBVS_CMD_TITLE_GET:
		return sbvs_nl_title_get(info, reason);
	case SBVS_CMD_STREAM_GET:
		return sbvs_nl_stream_get(request, info, reason);
	case SBVS_CMD_STREAM_SET:
		return sbvs_nl_stream_set(request, info, reason);
	case SBVS_CMD_STREAM_STOP:
		return sbvs_nl_stream_stop(request, info, reason);
	case SBVS_CMD_BANDWIDTH_SET:
		return sbvs_nl_bandwidth_set(request, info, reason);
	default:
		return -EOPNOTSUPP;
	}
}

static int doit(struct sk_buff *request, struct genl_info *info)
{
	struct sbvs_reason reason = {};
	int err = call(request, info, &reason);

	return sbvs_reason_ack(&reason, err, request, info);
}

static const struct genl_small_ops small_ops[] = {
	{ .cmd = SBVS_CMD_SERVER_GET, .doit = doit },
	{ .cmd = SBVS_CMD_ARRAY_START, .doit = doit },
	{ .cmd = SBVS_CMD_ARRAY_STOP, .doit = doit },
	{ .cmd = SBVS_CMD_TITLE_DEL, .doit = doit },
	{ .cmd = SBVS_CMD_STREAM_GET, .doit = doit, .dumpit = sbvs_nl_stream_dump },
	{ .cmd = SBVS_CMD_STREAM_SET, .doit = doit },
	{ .cmd = SBVS_CMD_STREAM_STOP, .doit = doit },
	{ .cmd = SBVS_CMD_ADMISSION_SET, .doit = doit },
	{ .cmd = SBVS_CMD_ADMISSION_TRY, .doit = doit },
	{ .cmd = SBVS_CMD_TITLE_PIN, .doit = doit },
	{ .cmd = SBVS_CMD_ARRAY_ADD_DISK, .doit = doit },
	{ .cmd = SBVS_CMD_ARRAY_REPLACE_DISK, .doit = doit },
	{ .cmd = SBVS_CMD_TOTALS_GET, .doit = doit },
	{ .cmd = SBVS_CMD_BANDWIDTH_GET, .dumpit = sbvs_nl_bandwidth_dump },
	{ .cmd = SBVS_CMD_BANDWIDTH_SET, .doit = doit },
	{ .cmd = SBVS_CMD_ARRAY_CALIBRATE, .doit = doit },
	{ .cmd = SBVS_CMD_TITLE_RENAME, .doit = doit },
};

static const struct genl_ops ops[] = {
	{ .cmd = SBVS_CMD_ARRAY_GET, .start = start_large_dump, .dumpit = sbvs_nl_array_dump },
	{
		.cmd = SBVS_CMD_TITLE_GET,
		.doit = doit,
		.start = start_large_dump,
		.dumpit = sbvs_nl_title_dump,
	},
	{
		.cmd = SBVS_CMD_CYCLE_TIMES_GET,
		.start = start_large_dump,
		.dumpit = sbvs_nl_cycle_times_dump,
	},
};

static const struct genl_multicast_group groups[] = {
	{ .name = SBVS_GENL_EVENTS, SBVS_GENL_ADMINS_ONLY },
};

struct genl_family sbvs_family __ro_after_init = {
	.name = SBVS_GENL_NAME,
	.version = SBVS_GENL_VERSION,
	.maxattr = SBVS_A_MAX,
	.policy = policy,
	.netnsok = true,
	.parallel_ops = true,
	.module = THIS_MODULE,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.small_ops = small_ops,
	.n_small_ops = ARRAY_SIZE(small_ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init sbvs_netlink_init(void)
{
	int err = genl_register_family(&sbvs_family);

	if (!err)
		sbvs_events_listen(sbvs_nl_broadcast);
	return err;
}

void sbvs_netlink_exit(void)
{
	sbvs_events_listen(NULL);
	genl_unregister_family(&sbvs_family);
}
