// SPDX-License-Identifier: GPL-2.0
/* Sends events to their netlink group. */

#include <net/net_namespace.h>

#include "commands.h"

static void send_to(struct net *net, const struct sbvs_event *event)
{
	struct sk_buff *skb = genlmsg_new(SBVS_TITLE_NAME_SIZE + 2 * SBVS_WHY_SIZE, GFP_ATOMIC);
	void *header = skb ? genlmsg_put(skb, 0, 0, &sbvs_family, 0, SBVS_CMD_EVENT) : NULL;

	if (!header ||
	    nla_put_u32(skb, SBVS_A_EVENT, event->type) ||
	    sbvs_nl_put_array(skb, event->schedule) ||
	    (event->title && nla_put_string(skb, SBVS_A_TITLE, event->title)) ||
	    (event->stream && nla_put_u32(skb, SBVS_A_STREAM, event->stream)) ||
	    nla_put_string(skb, SBVS_A_TEXT, event->text)) {
		nlmsg_free(skb);
		genl_set_err(&sbvs_family, net, 0, 0, -ENOBUFS);
		return;
	}
	genlmsg_end(skb, header);
	genlmsg_multicast_netns(&sbvs_family, net, skb, 0, 0, GFP_ATOMIC);
}

/* Anyone can be the admin of a namespace of their own, so those hear nothing. */
void sbvs_nl_broadcast(const struct sbvs_event *event)
{
	struct net *net;

	rcu_read_lock();
	for_each_net_rcu(net) {
		if (net->user_ns == &init_user_ns && genl_has_listeners(&sbvs_family, net, 0))
			send_to(net, event);
	}
	rcu_read_unlock();
}
