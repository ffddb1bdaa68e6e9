// SPDX-License-Identifier: GPL-2.0
/* RETHER's generic netlink family, and its commands: see uapi/sbvs_rether.h. */

#include <linux/module.h>
#include <linux/rtnetlink.h>

#include "compat.h"
#include "netlink.h"
#include "qdisc.h"
#include "rule.h"

#define MIN_PACKET_SIZE 28	/* an empty UDP datagram */

static const struct nla_policy policy[SBVS_RETHER_A_PACKET_SIZE + 1] = {
	[SBVS_RETHER_A_IFINDEX]		= { .type = NLA_U32 },
	[SBVS_RETHER_A_RATE]		= NLA_POLICY_MIN(NLA_U64, 1),
	[SBVS_RETHER_A_CYCLE_US]	= NLA_POLICY_MIN(NLA_U32, 1),
	[SBVS_RETHER_A_ORDINARY_PERCENT] = NLA_POLICY_MIN(NLA_U32, 1),
	[SBVS_RETHER_A_KEY]		= NLA_POLICY_EXACT_LEN(SBVS_RETHER_KEY_SIZE),
	[SBVS_RETHER_A_PORT]		= NLA_POLICY_MIN(NLA_U16, 1),
	[SBVS_RETHER_A_MARK]		= NLA_POLICY_MIN(NLA_U32, 1),
	[SBVS_RETHER_A_PACKET_SIZE]	= { .type = NLA_U32 },
};

/* What a command needs of its device, which is not held while it waits for the token. */
struct target {
	struct sbvs_node *node;
	char name[IFNAMSIZ];
	u32 mtu;
};

static int find_target(struct target *target, struct genl_info *info, struct sbvs_reason *reason)
{
	struct net_device *dev;

	if (GENL_REQ_ATTR_CHECK(info, SBVS_RETHER_A_IFINDEX))
		return sbvs_refuse(reason, -EINVAL, "the request lacks the device");

	rtnl_lock();
	dev = __dev_get_by_index(genl_info_net(info),
				 nla_get_u32(info->attrs[SBVS_RETHER_A_IFINDEX]));
	if (dev) {
		target->node = sbvs_node_get(dev);
		target->mtu = dev->mtu;
		strscpy(target->name, dev->name, sizeof(target->name));
	}
	rtnl_unlock();

	if (!dev)
		return sbvs_refuse(reason, -ENODEV, "there is no such device");
	if (!target->node)
		return sbvs_refuse(reason, -EOPNOTSUPP,
				   "%s does not run RETHER; start it with 'vsctl net enable'",
				   target->name);
	return 0;
}

static int set(const struct target *target, struct nlattr **attrs, struct sbvs_reason *reason)
{
	const struct nlattr *rate = attrs[SBVS_RETHER_A_RATE], *key = attrs[SBVS_RETHER_A_KEY];
	struct sbvs_ring_params params = {
		.rate_kbps = rate ? clamp_t(u64, div_u64(nla_get_u64(rate), 1000), 1, U32_MAX) : 0,
		.cycle_us = sbvs_u32_or(attrs[SBVS_RETHER_A_CYCLE_US], 0),
		.ordinary_percent = sbvs_u32_or(attrs[SBVS_RETHER_A_ORDINARY_PERCENT], 0),
	};

	return sbvs_node_configure(target->node, params, key ? nla_data(key) : NULL, reason);
}

static int get_selector(struct sbvs_selector *selector, struct nlattr **attrs,
			struct sbvs_reason *reason)
{
	const struct nlattr *port = attrs[SBVS_RETHER_A_PORT], *mark = attrs[SBVS_RETHER_A_MARK];

	if (!port == !mark)
		return sbvs_refuse(reason, -EINVAL, "a reservation is for either a port or a mark");
	selector->match = port ? SBVS_MATCH_PORT : SBVS_MATCH_MARK;
	selector->value = port ? nla_get_u16(port) : nla_get_u32(mark);
	return 0;
}

static int reserve(const struct target *target, struct nlattr **attrs, struct sbvs_reason *reason)
{
	struct sbvs_rule rule = {
		.packet_size = sbvs_u32_or(attrs[SBVS_RETHER_A_PACKET_SIZE], target->mtu),
	};

	if (!attrs[SBVS_RETHER_A_RATE])
		return sbvs_refuse(reason, -EINVAL, "the request lacks the rate");
	rule.bits_per_s = nla_get_u64(attrs[SBVS_RETHER_A_RATE]);
	if (rule.bits_per_s > SBVS_RETHER_MAX_RATE_KBPS * 1000ULL)
		return sbvs_refuse(reason, -ERANGE, "the rate must be at most 1 Tb/s");
	if (rule.packet_size < MIN_PACKET_SIZE || rule.packet_size > min(target->mtu, ETH_MAX_MTU))
		return sbvs_refuse(reason, -ERANGE,
				   "the packet size must be from %u to the MTU, %u",
				   MIN_PACKET_SIZE, target->mtu);
	return get_selector(&rule.selector, attrs, reason) ?:
	       sbvs_rule_set(target->node, &rule, target->name, reason);
}

static int release(const struct target *target, struct nlattr **attrs, struct sbvs_reason *reason)
{
	struct sbvs_selector selector = {};

	return get_selector(&selector, attrs, reason) ?: sbvs_rule_remove(target->node, selector,
									  reason);
}

static int doit(struct sk_buff *request, struct genl_info *info)
{
	struct target target = {};
	struct sbvs_reason reason = {};
	int err = find_target(&target, info, &reason);

	if (err)
		return sbvs_reason_ack(&reason, err, request, info);

	if (info->genlhdr->cmd == SBVS_RETHER_CMD_SET)
		err = set(&target, info->attrs, &reason);
	else if (info->genlhdr->cmd == SBVS_RETHER_CMD_RESERVE)
		err = reserve(&target, info->attrs, &reason);
	else
		err = release(&target, info->attrs, &reason);
	sbvs_node_put(target.node);
	return sbvs_reason_ack(&reason, err, request, info);
}

static const struct genl_small_ops ops[] = {
	{ .cmd = SBVS_RETHER_CMD_GET, .dumpit = sbvs_rether_dump_nodes },
	{ .cmd = SBVS_RETHER_CMD_SET, .doit = doit, .flags = GENL_ADMIN_PERM },
	{ .cmd = SBVS_RETHER_CMD_RESERVE, .doit = doit, .flags = GENL_ADMIN_PERM },
	{ .cmd = SBVS_RETHER_CMD_RELEASE, .doit = doit, .flags = GENL_ADMIN_PERM },
	{ .cmd = SBVS_RETHER_CMD_RESERVATION_GET, .dumpit = sbvs_rether_dump_rules },
};

static const struct genl_multicast_group groups[] = {
	{ .name = SBVS_RETHER_GENL_EVENTS },
};

struct genl_family sbvs_rether_family __ro_after_init = {
	.name = SBVS_RETHER_GENL_NAME,
	.version = SBVS_RETHER_GENL_VERSION,
	.maxattr = ARRAY_SIZE(policy) - 1,
	.policy = policy,
	.netnsok = true,
	.parallel_ops = true,
	.module = THIS_MODULE,
	.small_ops = ops,
	.n_small_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init sbvs_rether_init(void)
{
	int err = genl_register_family(&sbvs_rether_family);

	if (err)
		return err;
	err = sbvs_qdisc_init();
	if (err)
		genl_unregister_family(&sbvs_rether_family);
	return err;
}

void sbvs_rether_exit(void)
{
	sbvs_qdisc_exit();
	genl_unregister_family(&sbvs_rether_family);
}
