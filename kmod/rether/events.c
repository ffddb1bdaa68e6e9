// SPDX-License-Identifier: GPL-2.0
/* Sends a node's events to their netlink group. */

#include <linux/etherdevice.h>
#include <net/sock.h>

#include "events.h"
#include "lib/alloc.h"
#include "netlink.h"

static void describe(char *text, size_t size, const struct sbvs_node_event *event)
{
	static const char *const phrases[] = {
		[SBVS_RETHER_EVENT_RING_STARTED] = "sending goes by the token",
		[SBVS_RETHER_EVENT_RING_ENDED] = "the last reservation is gone; sending freely",
		[SBVS_RETHER_EVENT_NODE_JOINED] = "joined the ring",
		[SBVS_RETHER_EVENT_NODE_LOST] = "is out of the ring, with its reservations",
		[SBVS_RETHER_EVENT_TOKEN_LOST] = "shows no sign of the token; sending it again",
		[SBVS_RETHER_EVENT_FALLBACK] = "no token comes; sending freely, with no guarantee",
		[SBVS_RETHER_EVENT_RING_REGAINED] = "the token has come again",
		[SBVS_RETHER_EVENT_RESERVATION_CUT] = "the ring lacks room for what is reserved",
		[SBVS_RETHER_EVENT_RESERVATION_RESTORED] = "all that is reserved fits again",
		[SBVS_RETHER_EVENT_MISMATCH] = "has another rate, cycle or ordinary reserve",
	};
	u8 address[ETH_ALEN];

	u64_to_ether_addr(event->address, address);
	if (event->address)
		snprintf(text, size, "%pM %s", address, phrases[event->type]);
	else
		strscpy(text, phrases[event->type], size);
}

static void send_event(struct net *net, const struct net_device *dev,
		       const struct sbvs_node_event *event)
{
	struct genl_family *family = &sbvs_rether_family;
	struct sk_buff *skb = genlmsg_new(2 * SBVS_WHY_SIZE, SBVS_GFP);
	void *header = skb ? genlmsg_put(skb, 0, 0, family, 0, SBVS_RETHER_CMD_EVENT) : NULL;
	char text[SBVS_WHY_SIZE];

	describe(text, sizeof(text), event);
	if (!header ||
	    nla_put_u32(skb, SBVS_RETHER_A_IFINDEX, dev->ifindex) ||
	    nla_put_string(skb, SBVS_RETHER_A_IFNAME, dev->name) ||
	    nla_put_u32(skb, SBVS_RETHER_A_EVENT, event->type) ||
	    nla_put_string(skb, SBVS_RETHER_A_TEXT, text)) {
		nlmsg_free(skb);
		genl_set_err(family, net, 0, 0, -ENOBUFS);
		return;
	}
	genlmsg_end(skb, header);
	genlmsg_multicast_netns(family, net, skb, 0, 0, SBVS_GFP);
}

void sbvs_rether_broadcast(struct net_device *dev, const struct sbvs_node_event *event)
{
	/* A dying namespace closes its netlink socket before its devices go. */
	struct net *net = maybe_get_net(dev_net(dev));

	if (!net)
		return;
	if (genl_has_listeners(&sbvs_rether_family, net, 0))
		send_event(net, dev, event);
	put_net(net);
}
